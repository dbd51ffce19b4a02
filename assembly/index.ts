// The kernels. Each is documented where it is typed, in src/wasm/kernels/.
export * from "./vector";
export * from "./state";
export * from "./multistep";
export * from "./frame";
export * from "./jacobian";
export { denseFactor, denseSolve } from "./dense";
export * from "./band";
export { sparseFactor, sparseScaleRows, sparseSolve } from "./sparse";
export * from "./convergence";
