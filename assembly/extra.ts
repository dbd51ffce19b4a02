// The optional module: kernels that a bundle of solveDae alone does without.
export * from "./vector-extra";
export * from "./cholesky";
export * from "./qr";
export * from "./krylov";
export * from "./preconditioner";
export * from "./adams";
export * from "./adjoint";
export * from "./transposed";
