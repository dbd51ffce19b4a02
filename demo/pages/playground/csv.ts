import type { Table } from "./outcome.js";

/** Spreadsheets take these for the start of a formula, even in quotes, after blanks, or at full width. */
const FORMULA = /^[\s\p{C}]*[=+\-@＝＋－＠]|^[\t\r\n]/u;
/** Where the list separator is a semicolon or a tab, a cell can also begin in the middle of a name. */
const INNER_FORMULA = /([;\t\r\n])(?=[\s"]*[=+\-@＝＋－＠])/gu;
const CELLS_IN_A_PIECE = 50_000;

/** A cell that stays text: an apostrophe disarms a formula, and quotes follow RFC 4180. */
export function textCell(text: string): string {
  const inert = (FORMULA.test(text) ? "'" : "") + text.replace(INNER_FORMULA, "$1'");
  return /[",;\s]/.test(inert) ? `"${inert.replaceAll('"', '""')}"` : inert;
}

/** The file in pieces, since a large one would pass the limit on a string's length. Numbers keep every digit. */
export function* csvPieces({ names, t, values }: Table): Generator<string> {
  yield `${["t", ...names].map(textCell).join(",")}\r\n`;
  const rowsInAPiece = Math.ceil(CELLS_IN_A_PIECE / (names.length + 1));
  for (let first = 0; first < t.length; first += rowsInAPiece) {
    let piece = "";
    for (let k = first; k < Math.min(first + rowsInAPiece, t.length); k++) {
      piece += String(t[k]);
      for (let i = 0; i < names.length; i++) piece += `,${values[i * t.length + k]}`;
      piece += "\r\n";
    }
    yield piece;
  }
}

/** Lets the page respond between pieces. */
export async function csvFile(table: Table): Promise<Blob> {
  // Without the byte order mark, Excel misreads names that are not ASCII.
  const parts: BlobPart[] = ["\uFEFF"];
  for (const piece of csvPieces(table)) {
    parts.push(new Blob([piece]));
    await new Promise((resolve) => setTimeout(resolve));
  }
  return new Blob(parts, { type: "text/csv;charset=utf-8" });
}
