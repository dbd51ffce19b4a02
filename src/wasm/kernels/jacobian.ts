/**
 * A `layout` is the address of these 32-bit integers, which say where a square matrix keeps its entries.
 * With `columnStarts` zero, entry (row, column) is number offset + row + column·stride, within the two widths.
 * Otherwise the storage is compressed sparse columns, and includes the diagonal. `columnIndices` then has the column
 * of each entry, so that one loop can pass them all: short, uneven columns would each cost a mispredicted branch.
 */
export const LAYOUT_FIELDS = {
  size: 0,
  lower: 1,
  upper: 2,
  offset: 3,
  stride: 4,
  columnStarts: 5,
  rowIndices: 6,
  columnIndices: 7,
};
