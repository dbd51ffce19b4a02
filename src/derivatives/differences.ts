import { weyl } from "../core/weyl.js";
import type { Address } from "../wasm/kernels/index.js";
import type { Vector, Workspace } from "../wasm/workspace.js";
import { ACCURACY, findIncrement, type Quotient } from "./increment.js";
import type { Layout } from "./layout.js";
import type { Linearization } from "./linearization.js";

const ROOT_EPSILON = 2 ** -26;

/** An increment above this share of its variable feels the curvature of F, and gets a second-order quotient. */
const COARSE_INCREMENT = 1e-4;

/**
 * A variable's size includes its motion over this many steps. An increment below a hundredth of one step's motion
 * is then not coarse: the Jacobian is out of date by far more as soon as it is used.
 */
const REACH = 100;

/** Newton's method needs no smaller relative error in a row, and no increment is narrowed by more than this. */
const ROW_ERROR = 1e-4;
const NARROWEST = 1e-5;

/** A Jacobian that serves no more steps than this shows that F curves sharply. */
const SHORT_LIFE = 2;

/**
 * Increments for differences in y. Each is as large as the variable's tolerance, which F must resolve for
 * the solve to work at all, but no larger than suits the largest variable. `coarseness` 1 and 2 give much
 * larger ones, for when rounding has swallowed them all the same.
 */
export function chooseIncrements(system: Linearization, coarseness: number, increments: Address): void {
  const { kernels, reductions, size } = system.model;
  const { y, yp, weights, stepSize } = system;
  const ceiling = ROOT_EPSILON * Math.max(1, reductions.largest(y.address));
  const floor = coarseness === 0 ? 0 : ceiling * 1e6 ** (coarseness - 1);
  kernels.chooseIncrements(
    size,
    stepSize,
    ceiling,
    floor,
    y.address,
    yp.address,
    weights.address,
    increments,
  );
  // Near a root that is not simple, F is small and varies on a finer scale.
  const { search } = system;
  if (!search || search.residualError >= Number.EPSILON || coarseness > 0) return;
  const longest = Math.sqrt(search.residualError) * search.typicalNorm;
  const { doubles } = system.model.workspace.heap;
  weights.view.forEach((weight, i) => {
    const at = increments / 8 + i;
    doubles[at] *= Math.min(1, longest / weight / Math.abs(doubles[at]));
  });
}

/** The change in each equation, over the factor on the increments. Distances between two are relative. */
interface Rows extends Quotient {
  readonly rows: Float64Array;
}

/** Fills matrices of one layout with difference quotients of F, a group of columns at a time. */
export class Differences {
  readonly increments: Vector;
  private readonly taken: Address;
  /** The count of steps at the last evaluation, and what the last search made of the usual increments. */
  #steps = 0;
  #factor = 1;
  /** The searches in a row that changed nothing. As many occasions for the next are then let pass. */
  #idle = 0;
  #wait = 0;

  constructor(
    private readonly system: Linearization,
    private readonly layout: Layout,
    workspace: Workspace,
  ) {
    this.increments = workspace.vector(system.model.size);
    this.taken = workspace.doubles(system.model.size);
  }

  /** Chooses the increments in y. They are searched for only where F may curve within them, as that costs calls. */
  choose(coarseness: number): void {
    const { system, increments } = this;
    const { kernels, size, stats } = system.model;
    chooseIncrements(system, coarseness, increments.address);
    if (coarseness > 0) return;
    if (stats.steps > 0 && stats.steps - this.#steps <= SHORT_LIFE && --this.#wait < 0) {
      const change = this.#search(this.#factor);
      this.#factor *= change;
      this.#wait = this.#idle = change === 1 ? this.#idle + 1 : 0;
    }
    this.#steps = stats.steps;
    if (this.#factor < 1) kernels.scale(size, this.#factor, increments.address, increments.address);
  }

  /** Moves all variables at once, and finds what the `present` factor should be multiplied by to suit every row. */
  #search(present: number): number {
    const { system, increments } = this;
    const { model, residual } = system;
    const take = (factor: number): Rows => {
      model.stage(system);
      increments.view.forEach((step, i) => (model.staged.y.view[i] += present * factor * weyl(i) * step));
      model.stats.differenceEvaluations++;
      model.evaluateStaged(system.t, model.scratch);
      const rows = model.scratch.view.map((moved, i) => (moved - residual.view[i]) / factor);
      return { rows, size: ROW_ERROR / ACCURACY, rounding: 0, flat: false };
    };
    const distance = (a: Rows, b: Rows): number => {
      const errors = a.rows.map((row, i) => Math.abs(1 - b.rows[i] / row) || 0);
      return model.reductions.maximum(errors.reduce((most, error) => Math.max(most, error)));
    };
    return findIncrement({ narrowest: NARROWEST / present, widest: 1 / present, take, distance }).factor;
  }

  /** values = ∂F/∂y. Returns false if it is not finite. */
  byState(values: Address): boolean {
    return this.#fill(this.system.model.staged.y, COARSE_INCREMENT, values);
  }

  /** values = ∂F/∂y′ */
  bySlope(values: Address): boolean {
    return this.#fill(this.system.model.staged.yp, Infinity, values);
  }

  #fill(variable: Vector, coarse: number, values: Address): boolean {
    for (let group = 0; group < this.layout.groups.starts.length - 1; group++) {
      const coarsest = this.#quotients(group, variable, 1, 0, values);
      if (coarsest <= coarse) continue;
      if (coarsest > coarse && this.#quotients(group, variable, 2, 1, values) >= 0) continue;
      // F is not finite on that side; the other may be within its domain.
      if (!(this.#quotients(group, variable, -1, 0, values) >= 0)) return false;
    }
    return true;
  }

  /** Returns the coarsest relative increment, or NaN if a quotient is not finite. */
  #quotients(group: number, variable: Vector, factor: number, extrapolate: number, values: Address): number {
    const { system, layout, taken } = this;
    const { model } = system;
    const { kernels, scratch } = model;
    const { starts, columns } = layout.groups;
    const count = starts[group + 1] - starts[group];
    const listed = columns.address + 4 * starts[group];
    model.stage(system, scratch);
    const coarsest = kernels.perturbColumns(
      count,
      listed,
      factor,
      this.increments.address,
      variable.address,
      taken,
      REACH * system.stepSize,
      system.yp.address,
    );
    model.stats.differenceEvaluations++;
    model.evaluateStaged(system.t, scratch);
    const base = system.residual.address;
    const sum = kernels.storeDifferences(
      layout.address,
      count,
      listed,
      taken,
      scratch.address,
      base,
      extrapolate,
      values,
    );
    return Number.isFinite(sum) ? coarsest : NaN;
  }
}
