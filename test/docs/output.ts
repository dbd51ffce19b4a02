const NUMBER = String.raw`-?\d+(?:\.\d+)?(?:e[-+]?\d+)?`;

const squeeze = (text: string) => text.trim().replace(/\s+/g, " ");

/** What a sample says that it prints: one `// =>` comment for each line that is not blank. */
export function statedLines(code: string) {
  return [...code.matchAll(/\/\/ => (.*)/g)].map(([, line]) => squeeze(line));
}

export function printedLines(output: string) {
  return output.split("\n").map(squeeze).filter(Boolean);
}

/** A number with a decimal point holds to a unit in its last digit; any other is exact. */
function agrees(stated: string, printed: string) {
  const [mantissa, exponent = "0"] = stated.split("e");
  const decimals = mantissa.split(".")[1];
  const unit = decimals ? 10 ** (Number(exponent) - decimals.length) : 0;
  return Math.abs(Number(stated) - Number(printed)) <= unit;
}

/** Whether a printed line is the stated one, in which "…" stands for any text. */
export function matches(stated: string, printed: string) {
  const pieces = stated.split(new RegExp(`(${NUMBER})`));
  const literal = (text: string) => text.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&").replaceAll("…", ".*?");
  const pattern = pieces.map((piece, i) => (i % 2 ? `(${NUMBER})` : literal(piece))).join("");
  const found = new RegExp(`^${pattern}$`).exec(printed);
  return found !== null && found.slice(1).every((number, i) => agrees(pieces[2 * i + 1], number));
}
