import { createHash } from "node:crypto";
import { refuse } from "../core/input.js";
import type { DaeEvent } from "../driver/types.js";
import { gmres, KrylovSolver } from "../linear/krylov/solvers.js";
import { ilu } from "../linear/preconditioners/ilu.js";
import { readLinearSolver } from "../linear/solver.js";
import type { ModelSettings } from "../model/model.js";
import { isFunctional, type OdeOptions } from "../api/ode/options.js";
import type { SolveRanks } from "./ranks.js";

/** The options of any solver, not yet checked. */
type Options = Partial<OdeOptions> & Record<string, unknown>;

/** Options that steer the solve, and so must be the same on every rank. */
const SAME = [
  ...[
    "tSpan",
    "tEval",
    "breakpoints",
    "events",
    "rtol",
    "maxSteps",
    "firstStep",
    "minStep",
    "maxStep",
    "maxOrder",
  ],
  ...[
    "initial",
    "method",
    "iteration",
    "stabilityLimitDetection",
    "tuning",
    "linearSolver",
    "residualTolerance",
  ],
  ...["maxIterations", "lineSearch", "fallback", "forcing"],
];

/** Options that differ from rank to rank, but that all or none must have. */
const ALL_OR_NONE = [
  ...["residual", "rhs", "y0", "yp0", "constraints", "algebraic", "excludeFromError", "errorWeights"],
  ...["jacobian", "jacobianTimes", "residualScale", "onStep", "onIteration"],
];

/** @internal Reads the options of each rank's part of a solve. What is refused on one rank is refused on all. */
export function readTogether<Given, Result>(
  ranks: SolveRanks,
  given: Given,
  read: (local: Given) => Result,
): Result {
  const options = given as Options;
  const [result, digests] = ranks.orNone(() => {
    const changes = {
      communicator: undefined,
      linearSolver: chooseSolver(options),
      ...shareCallbacks(ranks, options),
    };
    const defined = Object.entries(changes).filter(([key, value]) => key in options || value !== undefined);
    const local = Object.setPrototypeOf({ ...options, ...Object.fromEntries(defined) }, options) as Given;
    return [read(local), digestAll(options)] as const;
  });
  checkAlike(ranks, digests);
  const { model } = result as { model: ModelSettings };
  ranks.hold(model.size);
  model.ranks = ranks;
  return result;
}

function chooseSolver(options: Options): OdeOptions["linearSolver"] {
  if (options.objective !== undefined)
    refuse("communicator", "cannot be used for a gradient. Use one process, or differences of whole solves.");
  for (const key of ["quadrature", "sensitivity"]) {
    if (options[key] !== undefined && options[key] !== false)
      refuse(key, "cannot be used with a communicator. Add its equations to the system, or use one process.");
  }
  if (options.rhs && isFunctional(options as OdeOptions, options.method === "adams")) return undefined;
  const solver = readLinearSolver(options.linearSolver) ?? gmres({ preconditioner: ilu() });
  if (solver instanceof KrylovSolver) return solver;
  refuse(
    "linearSolver",
    `is "${solver.name}", which cannot work across ranks. Use gmres(), fgmres(), bicgstab() or tfqmr(), ` +
      "with a preconditioner such as bandBlockDiagonal().",
  );
}

/** Makes what each rank's callbacks return one decision. What is not a function is left for the solver to refuse. */
function shareCallbacks(ranks: SolveRanks, { events, onStep }: Options): Options {
  return {
    events:
      typeof events === "object" && events?.length ? Array.from(events, (e) => shareEvent(ranks, e)) : events,
    onStep:
      typeof onStep === "function"
        ? (t, y, yp) => ranks.maximum(Number(onStep(t, y, yp) === false)) === 0
        : onStep,
  };
}

/** An event's value is the smallest that any rank returns. */
function shareEvent(ranks: SolveRanks, event: DaeEvent): DaeEvent {
  if (typeof event?.value !== "function") return event;
  const { apply } = event as { apply?: unknown };
  return {
    ...event,
    direction: event.direction,
    terminal: event.terminal,
    apply: (typeof apply === "function" ? apply.bind(event) : apply) as DaeEvent["apply"],
    value(t, y, yp, p) {
      const value = event.value(t, y, yp, p);
      return typeof value === "number" ? -ranks.maximum(-value) : value;
    },
  };
}

/** A number for each of `SAME` and `ALL_OR_NONE`, once they have been checked. */
function digestAll(options: Options): number[] {
  const { events, linearSolver, tuning } = options;
  const plain: Record<string, unknown> = {
    events: Array.from(events ?? [], (event) => [event.direction ?? 0, !!event.terminal, typeof event.apply]),
    linearSolver: (linearSolver as KrylovSolver | undefined)?.outline,
    tuning: Object.entries(tuning ?? {}).sort(),
  };
  const digest = (value: unknown): number => {
    const text =
      typeof value === "object"
        ? Array.from(value as ArrayLike<unknown>).join(";")
        : JSON.stringify([typeof value === "number" ? `${value}` : value]);
    return createHash("sha256").update(text).digest().readUInt32LE();
  };
  return [
    ...SAME.map((key) => digest(plain[key] ?? options[key])),
    ...ALL_OR_NONE.map((key) => (options[key] === "algebraic" ? 2 : Number(options[key] !== undefined))),
  ];
}

function checkAlike({ channel, purpose }: SolveRanks, digests: number[]): void {
  const bounds = Float64Array.from([...digests, ...digests.map((digest) => -digest)]);
  channel.reduce(bounds, 0, bounds.length, "max", purpose);
  const index = digests.findIndex((_, k) => bounds[k] !== -bounds[digests.length + k]);
  if (index < 0) return;
  if (index < SAME.length) refuse(SAME[index], "differs from rank to rank, but must be the same on all.");
  refuse(ALL_OR_NONE[index - SAME.length], "must be given on every rank, in the same form, or on none.");
}
