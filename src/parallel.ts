/**
 * More than one core: a pool of threads within one solve, and workers for many solves.
 *
 * @module analemma/parallel
 */
/// <reference lib="esnext.disposable" preserve="true" />
export { solveEnsemble } from "./parallel/ensemble/solve.js";
export type { EnsembleOptions, EnsembleProgress } from "./parallel/ensemble/types.js";
export { createThreadPool, type ThreadPoolOptions } from "./parallel/threads/pool.js";
export type { ThreadPool } from "./api/pool.js";
