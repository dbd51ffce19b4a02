import * as analemma from "analemma";
import { DaeSolver, solveDae, SolverError, type DaeOptions, type DaeSolution } from "analemma";
import { MAX_WARNINGS, type Outcome, type Problem, type Result, type Steps, type Table } from "./outcome.js";

/** Names the model's frames in a stack trace. */
const SOURCE_NAME = "playground-model.js";
/** The lines that `new Function` puts before its body. */
const HEADER_LINES = 2;

/** Runs `source`, the body of a function that returns the options of `solveDae`, and solves its model. */
export function evaluate(source: string): Outcome {
  try {
    return solve(compile(source));
  } catch (error) {
    return { problem: describe(error) };
  }
}

function compile(source: string): () => DaeOptions {
  // eslint-disable-next-line @typescript-eslint/no-implied-eval -- Running the visitor's code is the page's purpose.
  const body = new Function("analemma", `"use strict"; ${source}\n//# sourceURL=${SOURCE_NAME}`);
  return () => {
    const options: unknown = body.call(undefined, analemma);
    if (typeof options === "object" && options !== null) return options as DaeOptions;
    const given = options === undefined || options === null ? "nothing" : `a ${typeof options}`;
    throw new TypeError(`The model returned ${given}.\nEnd it with: return { residual, y0, tSpan };`);
  };
}

function solve(createOptions: () => DaeOptions): Outcome {
  const options = createOptions();
  const warnings: string[] = [];
  const onWarning: DaeOptions["onWarning"] = (warning) => {
    if (warnings.length < MAX_WARNINGS) warnings.push(warning.message);
    options.onWarning?.(warning);
  };
  let solution: DaeSolution;
  let problem: Problem | undefined;
  const start = performance.now();
  try {
    solution = solveDae({ ...options, onWarning });
  } catch (error) {
    if (!(error instanceof SolverError)) throw error;
    solution = error.partial;
    problem = describe(error);
  }
  const milliseconds = performance.now() - start;
  const { stats, events, status } = solution;
  const steps = traceSteps(createOptions, stats.steps);
  if (stats.steps > 0 && (steps.t.length !== stats.steps || steps.size.at(-1) !== Math.abs(stats.lastStep))) {
    warnings.push("The model differs from run to run. Step size and order are those of a second run.");
  }
  const result: Result = {
    table: tabulate(solution, options),
    steps,
    counters: { ...stats, events: events.length },
    linearSolver: stats.linearSolver,
    milliseconds,
    terminated: status === "terminated",
    warnings,
  };
  return { result, problem };
}

function tabulate({ t, y }: DaeSolution, options: DaeOptions): Table {
  const size = options.y0.length;
  const values = new Float64Array(size * t.length);
  y.forEach((row, k) => {
    for (let i = 0; i < size; i++) values[i * t.length + k] = row[i];
  });
  return { names: Array.from({ length: size }, (_, i) => options.names?.[i] ?? `y[${i}]`), t, values };
}

/**
 * A solution keeps no orders, so its `count` steps are taken again by hand. The options are made afresh, in case
 * the model keeps state of its own.
 */
function traceSteps(createOptions: () => DaeOptions, count: number): Steps {
  const [t, size, order] = [0, 1, 2].map(() => new Float64Array(count));
  let taken = 0;
  let solver: DaeSolver | undefined;
  const note = ({ stats, t: now }: DaeSolver) => {
    if (stats.steps === 0 || stats.steps > count) return;
    taken = stats.steps;
    t[taken - 1] = now;
    size[taken - 1] = Math.abs(stats.lastStep);
    order[taken - 1] = stats.lastOrder;
  };
  try {
    if (count > 0) solver = new DaeSolver({ ...createOptions(), tEval: undefined, denseOutput: undefined });
    while (solver && taken < count && solver.step() !== "end") note(solver);
  } catch (error) {
    // The solve itself has reported this failure.
    if (!(error instanceof SolverError)) throw error;
  } finally {
    if (solver) note(solver);
    solver?.dispose();
  }
  return { t: t.subarray(0, taken), size: size.subarray(0, taken), order: order.subarray(0, taken) };
}

function describe(error: unknown): Problem {
  if (!(error instanceof Error)) return { name: "Error", message: `The model threw ${printed(error)}.` };
  return { name: error.name, message: error.message, line: lineOf(error.cause) ?? lineOf(error) };
}

function printed(value: unknown): string {
  try {
    return String(value);
  } catch {
    return "an object";
  }
}

function lineOf(error: unknown): number | undefined {
  const line = error instanceof Error ? error.stack?.split(`${SOURCE_NAME}:`).at(1) : undefined;
  return line === undefined ? undefined : parseInt(line) - HEADER_LINES || undefined;
}
