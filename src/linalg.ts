/**
 * The solver's kernels on their own: vector operations, factorisations and Krylov methods.
 *
 * @module analemma/linalg
 */
/// <reference lib="esnext.disposable" preserve="true" />
export { InputError } from "./core/errors.js";
export { cholesky, type CholeskyFactorization } from "./linalg/cholesky.js";
export { LinalgError, type LinalgErrorCode } from "./linalg/error.js";
export { solveBicgstab, solveFgmres, solveGmres, solveTfqmr } from "./linalg/krylov.js";
export { bandLu, denseLu } from "./linalg/lu.js";
export { matrixTimes } from "./linalg/matrix-times.js";
export { qr, type QrFactorization } from "./linalg/qr.js";
export { sparseLu, type SparseFactorization } from "./linalg/sparse-lu.js";
export type {
  BandMatrix,
  DenseMatrix,
  Factorization,
  FactorOptions,
  IterativeGmresOptions,
  IterativeOptions,
  IterativeSolution,
  LinearMap,
  SparseMatrix,
} from "./linalg/types.js";
export {
  absolute,
  addConstant,
  compare,
  constant,
  constraintMask,
  divide,
  invert,
  invertNonzero,
  linearSum,
  multiply,
  scale,
} from "./linalg/entrywise.js";
export {
  dot,
  maxNorm,
  minimum,
  minQuotient,
  oneNorm,
  weightedNorm,
  weightedRmsNorm,
} from "./linalg/reductions.js";
