// The main module: the loops over the unknowns that solveDae needs. bench/twin/ has each in plain JavaScript.
export * from "./vector";
export * from "./state";
export * from "./multistep";
export * from "./frame";
export * from "./jacobian";
export { denseFactor, denseSolve } from "./dense";
export * from "./band";
export { sparseFactor, sparseScaleRows, sparseSolve } from "./sparse";
export * from "./convergence";
