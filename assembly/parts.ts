// The module of a thread pool: parts of the factorisations, for threads to share. See src/wasm/kernels/parts.ts.
export { clearPadding, factorColumns, updateColumns } from "./dense";
export { swapRows } from "./elimination";
export { subtractProduct } from "./product";
export * from "./dense-parts";
export * from "./band-parts";
export * from "./sparse-parts";
