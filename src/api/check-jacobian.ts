import { Failure } from "../core/failure.js";
import { refuse } from "../core/input.js";
import { emptyStats } from "../core/stats.js";
import { weyl } from "../core/weyl.js";
import { readJacobian, readProducts, type GivenEntries } from "./given-entries.js";
import { differentiate, type Grid } from "../derivatives/check/quotients.js";
import { Linearization } from "../derivatives/linearization.js";
import { colourColumns, groupByColour } from "../derivatives/sparsity/colouring.js";
import { compress, type Entries } from "../derivatives/sparsity/pattern.js";
import { Run } from "../driver/solve.js";
import type { DaeSettings } from "../initial/context.js";
import { explainNotFinite } from "../linear/diagnosis/observed.js";
import { checkResidual } from "../model/first-call.js";
import { Model } from "../model/model.js";
import { Weights } from "../model/weights.js";
import { copyIn } from "../wasm/transfer.js";
import { Workspace } from "../wasm/workspace.js";
import { type DaeOptions, planDae } from "./dae/options.js";

/** An entry of the Jacobian that differences do not bear out. */
export interface JacobianMismatch {
  /** The equation. */
  row: number;
  /** The variable. */
  column: number;
  /** What the callback gave. */
  given: number;
  /** The difference quotient, at the same point and alpha. */
  expected: number;
}

/** 0 shows ∂F/∂y alone, and the last shows ∂F/∂y′ however small that is. */
const ALPHAS = [1, 0, 1e15];

/** An entry may be off by this share, and by this many times the error estimate of its quotient. */
const AGREEMENT = 1e-4;
const ERROR_MARGIN = 2;

/** Up to this size every entry is looked at; above it, those that F or the callback shows. */
const EVERY_ENTRY = 100;
const MAX_ENTRIES = 1e7;

/**
 * Compares `jacobian` and `jacobianTimes` with difference quotients, at `y0` and `yp0` and at a point close by, for
 * several values of alpha. Returns the entries that disagree, worst first. It takes the options of `solveDae`.
 *
 * @throws InputError for a bad option, or if there is neither callback.
 * @throws SolverError if a callback throws, or F is not finite at `y0`.
 *
 * @example
 * ```ts
 * import { checkJacobian } from "analemma";
 *
 * const mismatches = checkJacobian({
 *   residual: (t, y, yp, out) => (out[0] = yp[0] + 2 * y[0]),
 *   jacobian: (t, y, yp, alpha, J) => J.set(0, 0, 2),
 *   y0: [1],
 *   tSpan: [0, 1],
 * });
 * console.log(mismatches); // entry (0, 0) lacks alpha
 * ```
 */
export function checkJacobian(options: DaeOptions): JacobianMismatch[] {
  if (options?.communicator !== undefined)
    refuse("communicator", "cannot be used to check a Jacobian. Check it on one process.");
  const settings = planDae(options, true);
  const { jacobian, jacobianTimes } = settings.derivatives;
  if (!jacobian && !jacobianTimes) refuse("jacobian", "is missing, so there is nothing to check.");
  const run = new Run(settings);
  const workspace = new Workspace();
  try {
    return compareAll(new Model(workspace, emptyStats(), settings.model), settings);
  } catch (error) {
    throw run.abandon(error);
  } finally {
    workspace.release();
  }
}

function compareAll(model: Model, settings: DaeSettings): JacobianMismatch[] {
  const weights = new Weights(model, settings.tolerances);
  const system = new Linearization(model, weights.all, settings.derivatives);
  const { start, end } = settings.driver;
  system.t = start;
  system.alpha = 1;
  model.earliest = Math.min(start, end);
  model.latest = Math.max(start, end);
  copyIn(settings.y0, system.y.view);
  if (settings.yp0) copyIn(settings.yp0, system.yp.view);
  weights.update(system);
  checkResidual(model, start, system, system.residual);
  if (!model.reductions.isFinite(system.residual.address)) throw explainNotFinite({ system }, true);

  const found = new Map<number, JacobianMismatch>();
  compare(system, settings, found);
  // Zeros in the start hide the terms that they multiply.
  const shift = (value: number, i: number, sign: number): number =>
    value + sign * 1e-3 * weyl(i) * (Math.abs(value) || 1);
  system.y.view.set(
    settings.y0.map((y, i) => shift(y, i, y < 0 || (settings.constraints?.[i] ?? 0) < 0 ? -1 : 1)),
  );
  system.yp.view.set(system.yp.view.map((yp, i) => shift(yp, i + model.size, 1)));
  system.t = model.clamp(start + Math.sign(end - start) * 1e-3 * Math.min(1, Math.abs(end - start)));
  system.evaluate();
  if (model.reductions.isFinite(system.residual.address)) compare(system, settings, found);

  const badness = ({ given, expected }: JacobianMismatch): number =>
    Math.abs(given - expected) / Math.max(Math.abs(given), Math.abs(expected)) || 3;
  const miss = ({ given, expected }: JacobianMismatch): number => Math.abs(given - expected);
  return [...found.values()].sort((a, b) => badness(b) - badness(a) || miss(b) - miss(a));
}

/** Adds the entries that disagree at the system's point, unless they are there already. */
function compare(system: Linearization, settings: DaeSettings, found: Map<number, JacobianMismatch>): void {
  const { size } = system.model;
  const { jacobian, jacobianTimes } = system.callbacks;
  const stored = jacobian ? ALPHAS.map((alpha) => readJacobian(system, alpha, settings.linearSolver)) : [];
  const grid = findGrid(system, stored);
  const all = [...stored, ...(jacobianTimes ? ALPHAS.map((alpha) => readProducts(system, alpha, grid)) : [])];

  // The terms of an equation can be far larger than their sum, and so can their rounding.
  const terms = system.residual.view.map(Math.abs);
  for (const [key, value] of all[0]) {
    const j = Math.floor(key / size);
    const state = all[1].get(key) ?? 0;
    const term = Math.abs(state * system.y.view[j]) + Math.abs((value - state) * system.yp.view[j]);
    if (term < Infinity) terms[key % size] += term;
  }
  const state = differentiate(system, "y", grid, terms, settings.constraints);
  const mass = differentiate(system, "yp", grid, terms);
  const { columnStarts, rowIndices } = grid.pattern;
  all.forEach((entries, pass) => {
    const alpha = ALPHAS[pass % ALPHAS.length];
    const judge = (key: number, given: number, expected: number, allowed: number): void => {
      if (Math.abs(given - expected) <= allowed || !(allowed < Infinity) || found.has(key)) return;
      found.set(key, { row: key % size, column: Math.floor(key / size), given, expected });
    };
    for (let j = 0; j < size; j++) {
      for (let k = columnStarts[j]; k < columnStarts[j + 1]; k++) {
        const key = rowIndices[k] + j * size;
        const allowed =
          AGREEMENT * (Math.abs(state.values[k]) + alpha * Math.abs(mass.values[k])) +
          ERROR_MARGIN * (state.errors[k] + (alpha && alpha * mass.errors[k]));
        judge(key, entries.get(key) ?? 0, state.values[k] + alpha * mass.values[k], allowed);
        entries.delete(key);
      }
    }
    for (const [key, given] of entries) judge(key, given, 0, 0);
  });
}

function findGrid(system: Linearization, given: readonly GivenEntries[]): Grid {
  const { size } = system.model;
  const byKey = (keys: readonly number[]): Entries => ({
    rows: keys.map((key) => key % size),
    columns: keys.map((key) => Math.floor(key / size)),
  });
  const detected = size > EVERY_ENTRY ? system.derivatives.pattern(system, true, MAX_ENTRIES) : undefined;
  if (!detected && size * size > MAX_ENTRIES) {
    throw new Failure(
      "out-of-memory",
      `the Jacobian has too many entries to check, over ${MAX_ENTRIES}.\nCheck a smaller instance of the model.`,
    );
  }
  const pattern = compress(size, [
    detected ?? byKey(Array.from({ length: size * size }, (_, key) => key)),
    ...given.map((entries) => byKey([...entries.keys()])),
  ]);
  const columns = new Int32Array(size);
  const starts = groupByColour(colourColumns(pattern), columns);
  return { pattern, groups: starts.slice(1).map((end, colour) => columns.subarray(starts[colour], end)) };
}
