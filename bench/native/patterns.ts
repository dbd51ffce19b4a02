/** By columns, with sorted rows and the whole diagonal. Both sides are given it in this form. */
export interface Pattern {
  readonly columnStarts: Int32Array;
  readonly rowIndices: Int32Array;
}

export function compressed(
  size: number,
  { rows, columns }: { readonly rows: readonly number[]; readonly columns: readonly number[] },
): Pattern {
  const held = Array.from({ length: size }, (_, column) => new Set([column]));
  rows.forEach((row, k) => held[columns[k]].add(row));
  const columnStarts = new Int32Array(size + 1);
  held.forEach((set, column) => (columnStarts[column + 1] = columnStarts[column] + set.size));
  return { columnStarts, rowIndices: Int32Array.from(held.flatMap((set) => [...set].sort((a, b) => a - b))) };
}

/** Five-point transport of each species and reactions among them, except in the equations that are `fixed`. */
export function meshPattern(meshSize: number, species: number, fixed: readonly number[] = []): Pattern {
  const size = species * meshSize * meshSize;
  const skipped = new Set(fixed);
  const entries = { rows: [] as number[], columns: [] as number[] };
  for (let row = 0; row < size; row++) {
    if (skipped.has(row)) continue;
    const point = Math.floor(row / species);
    const columns = Array.from({ length: species }, (_, k) => species * point + k);
    if (point % meshSize > 0) columns.push(row - species);
    if (point % meshSize < meshSize - 1) columns.push(row + species);
    for (const column of [...columns, row - species * meshSize, row + species * meshSize]) {
      if (column < 0 || column >= size) continue;
      entries.rows.push(row);
      entries.columns.push(column);
    }
  }
  return compressed(size, entries);
}
