import { transpose, type Pattern } from "./pattern.js";

/** Rows with more entries than this are not walked once for each of their columns. */
const LONG_ROW = 256;

/** Gives each column the first colour that no column sharing a row with it has (Curtis, Powell and Reid). */
export function colourColumns(pattern: Pattern): Int32Array {
  const { size, columnStarts, rowIndices } = pattern;
  const { columnStarts: rowStarts, rowIndices: columnIndices } = transpose(pattern);
  const colours = new Int32Array(size);
  const barredFor = new Int32Array(size + 1).fill(-1);
  /** For a long row: every colour in it so far is below this. */
  const ceilings = new Int32Array(size);
  for (let column = 0; column < size; column++) {
    let colour = 0;
    const end = columnStarts[column + 1];
    for (let k = columnStarts[column]; k < end; k++) {
      const row = rowIndices[k];
      if (rowStarts[row + 1] - rowStarts[row] > LONG_ROW) colour = Math.max(colour, ceilings[row]);
      else
        for (let m = rowStarts[row]; columnIndices[m] < column; m++)
          barredFor[colours[columnIndices[m]]] = column;
    }
    while (barredFor[colour] === column) colour++;
    colours[column] = colour;
    for (let k = columnStarts[column]; k < end; k++) ceilings[rowIndices[k]] = colour + 1;
  }
  return colours;
}

/** Lists the columns colour by colour in `columns`, and returns where each colour starts. */
export function groupByColour(colours: Int32Array, columns: Int32Array): number[] {
  const starts = [0];
  for (const colour of colours) {
    while (starts.length <= colour + 1) starts.push(0);
    starts[colour + 1]++;
  }
  for (let colour = 1; colour < starts.length; colour++) starts[colour] += starts[colour - 1];
  const next = starts.slice();
  for (let column = 0; column < colours.length; column++) columns[next[colours[column]]++] = column;
  return starts;
}
