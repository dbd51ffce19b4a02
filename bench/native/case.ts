import type { OdeProblem, Problem } from "../../problems/problem.js";
import type * as analemma from "../../src/index.js";
import type { ErrorRange } from "./curves.js";
import type { Pattern } from "./patterns.js";
import type { PeerSolver, Settings } from "./peer.js";

/** The built package. */
export type Package = typeof analemma;

export const COUNTERS = {
  steps: "steps",
  residualEvaluations: "residuals",
  jacobianEvaluations: "Jacobians",
  factorizations: "LU",
  newtonIterations: "Newton",
  linearIterations: "Krylov",
  errorTestFailures: "rejected",
  newtonFailures: "diverged",
} as const;

export type Counters = Record<keyof typeof COUNTERS, number>;

export interface Tolerances {
  readonly rtol: number;
  readonly atol: number;
}

export interface Exact {
  readonly exact?: (t: number) => Float64Array;
}

/** One problem with one linear solver, as each side is to solve it. */
export interface Case {
  /** Selects it on the command line. */
  readonly name: string;
  readonly linearSolver: string;
  /** Whether our residual is WebAssembly. Such a race is reported apart. */
  readonly compiled?: boolean;
  /** One without a `residual` is solved from the `rhs` of its model in C. */
  readonly problem: (Problem | OdeProblem) & Exact;
  /** With these, each time's state is followed by p[j]·∂y/∂p[j] for every j. */
  readonly params?: readonly number[];
  readonly pattern?: Pattern;
  /** Where the solution is wanted, and its error measured. */
  readonly times: readonly number[];
  /** From loose to tight. */
  readonly rtols: readonly number[];
  /** atol over rtol: the size below which a variable's error counts as absolute. */
  readonly floor: number;
  /** Where the error falls in jumps, as under Newton's method: the range of errors to compare over. */
  readonly levels?: ErrorRange;
  /** Our whole call. The rows of `y`, end to end, match the driver's `values`. */
  solve(library: Package, tolerances: Tolerances): { y: readonly Float64Array[]; stats: Partial<Counters> };
  readonly peer: {
    readonly solver: PeerSolver;
    /** The size argument of the model in c/models.c that has the problem's name. */
    readonly argument?: number;
    /** What the solver's `configure` reads. */
    readonly settings: Settings;
    /** Further settings, each of which is raced. The one that serves the peer best is reported. */
    readonly variants?: readonly Settings[];
    /** What changes for the reference solution of a problem that has no exact one. */
    readonly reference?: Settings & { readonly rtol: number };
  };
}
