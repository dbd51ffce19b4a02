// The module of a thread pool: parts of the factorisations, for threads to share.
// Put together they give the same bits as the whole, which is their oracle.
export * from "./dense-parts";
export * from "./band-parts";
export * from "./sparse-parts";
