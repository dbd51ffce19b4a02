import type { Address, AllKernels } from "../../wasm/kernels/index.js";

/** A square matrix in WASM memory, and its LU factors. */
export interface Factorization {
  /** Where the caller writes every entry of the matrix before each `factor`, which may overwrite them. */
  readonly values: Address;
  /** Rough floating-point operation counts, by which the Jacobian policy weighs one against the other. */
  readonly factorCost: number;
  readonly solveCost: number;
  /** Returns −1, or the first column whose pivot is zero or not finite. */
  factor(): number;
  /** Replaces the right-hand side at `x` with the solution. It writes nothing past the last entry. */
  solve(x: Address): void;
  /**
   * As `solve`, with the transpose of the matrix. The caller gives `allKernels(workspace.kernels)`, so that a bundle
   * without transposed solves does without the optional module.
   */
  solveTransposed(x: Address, kernels: AllKernels): void;
}

/** Factors that take in the scales of the rows, which saves each solve a pass over the vector. */
export interface AbsorbingFactorization extends Omit<Factorization, "factor" | "solve" | "solveTransposed"> {
  factor(rowScales: Address): number;
  /** x = the solution for rowScales·rightSide. The two vectors differ. */
  apply(rightSide: Address, x: Address): void;
  /** The transpose of `apply`. */
  applyTransposed(rightSide: Address, x: Address, kernels: AllKernels): void;
}

/**
 * Dense or band storage: entry (row, column) is double number `offset + row + column * stride` of `values`,
 * for −upper ≤ row − column ≤ lower.
 */
export interface StridedFactorization extends Factorization {
  readonly offset: number;
  readonly stride: number;
  readonly lower: number;
  readonly upper: number;
}
