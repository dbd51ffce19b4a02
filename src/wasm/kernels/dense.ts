/** Blocked kernels work on whole blocks of four rows and columns. */
export function wholeBlocks(count: number): number {
  return 4 * Math.ceil(count / 4);
}

/** The doubles from one column of a full matrix to the next. */
export function columnStride(rows: number): number {
  const height = wholeBlocks(rows);
  // Columns a large power of two apart would compete for the same few cache sets.
  return height % 64 === 0 ? height + 8 : height;
}

/** The doubles of scratch that `choleskyFactor` needs: a strip for the product, and 32 packed rows. */
export function choleskyScratch(n: number): number {
  return 512 + 32 * n;
}

/** The doubles of scratch that `qrFactor` needs: a strip for the product, and for a block V: V, Vᵀ, Vᵀ·V and Vᵀ·A. */
export function qrScratch(rows: number, columns: number): number {
  const width = columns <= 8 ? 0 : Math.min(32, wholeBlocks(columns >> 1));
  return 512 + width * (2 * wholeBlocks(rows) + wholeBlocks(columns));
}
