// The optional module: kernels that a bundle of solveDae alone does without. See src/wasm/kernels/extra.ts.
export * from "./vector-extra";
export * from "./cholesky";
export * from "./qr";
export * from "./krylov";
export * from "./blocks";
export * from "./incomplete";
export * from "./paired";
export * from "./adams";
export * from "./adjoint";
export * from "./transposed";
