export type SolverErrorCode = "callback-threw" | "out-of-memory" | "unsupported-runtime";
