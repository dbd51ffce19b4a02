/** The least work of each kind that is split: where two threads were measured to gain (`bench:threads --thresholds`). */
export interface Thresholds {
  /** The unknowns of a solve that has anything to split. */
  readonly unknowns: number;
  /** The order of a dense matrix, for its factorisation and for a solve. */
  readonly denseFactor: number;
  readonly denseSolve: number;
  /** The entries of a vector. */
  readonly vector: number;
  /** The entries of all the blocks of a block-diagonal matrix. */
  readonly blocks: number;
}

export const THRESHOLDS: Thresholds = {
  unknowns: 200,
  denseFactor: 200,
  denseSolve: 600,
  vector: 65_536,
  blocks: 65_536,
};
