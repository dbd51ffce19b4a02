/** The least work of each kind that is split: where two threads were measured to gain (`bench:threads --thresholds`). */
export interface Thresholds {
  /** The unknowns of a solve that has anything to split. */
  readonly unknowns: number;
  /** The order of a dense matrix, for its factorisation and for a solve. */
  readonly denseFactor: number;
  readonly denseSolve: number;
  /** The diagonals on each side of a band, as their geometric mean. */
  readonly bandFactor: number;
  /** The entries of a band that falls into independent parts. */
  readonly bandParts: number;
  /** The multiplications, roughly, in a column of a sparse factorisation. */
  readonly sparseColumn: number;
  /** Those of all such columns, for each unknown. */
  readonly sparseFactor: number;
  /** The entries of a vector. */
  readonly vector: number;
  /** The entries of all the blocks of a block-diagonal matrix. */
  readonly blocks: number;
}

export const THRESHOLDS: Thresholds = {
  unknowns: 300,
  denseFactor: 300,
  denseSolve: 1200,
  bandFactor: 150,
  bandParts: 250_000,
  sparseColumn: 20_000,
  sparseFactor: 1000,
  vector: 131_072,
  blocks: 131_072,
};
