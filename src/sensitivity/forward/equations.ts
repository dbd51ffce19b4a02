import { Failure } from "../../core/failure.js";
import { weyl } from "../../core/weyl.js";
import type { Block } from "../../methods/stack.js";
import type { SolverContext } from "../../nonlinear/context.js";
import type { Address } from "../../wasm/kernels/index.js";
import { copyIn } from "../../wasm/transfer.js";
import type { Vector } from "../../wasm/workspace.js";
import type { Direction, Products } from "../../derivatives/derivatives.js";
import { equationsOf, type DirectionalQuotients, type Mapping } from "../../derivatives/directional.js";
import { CENTRAL, warnOfIncrement } from "../../derivatives/increment.js";
import { givenProducts } from "./given.js";
import { shareOf, TRUNCATION, type Differentiable, type Increment } from "./increments.js";
import type { SensitivitySettings } from "./settings.js";

/**
 * No tolerance is below this many samples of the rounding in the quotients: the error estimates multiply it by ten,
 * and a step grows only where they are a hundredth of the tolerance. An old sample fades by a factor.
 */
const NOISE_MARGIN = 1000;
const NOISE_MEMORY = 0.5;

/** Noise is sampled along this share of y, which is too little for curvature to show. */
const NOISE_PROBE = 1e-4;

/** Beside a steep term that share is less, down to this, at which a quotient moves y by some 70 roundings. */
const LEAST_NOISE_PROBE = 1e-9;

/** Increments are fitted at the start, at this step, and once the steps have shrunk or multiplied by this factor. */
const FIRST_REFIT = 16;
const REFIT = 8;

/** A Krylov solve is never held to less than this share of the state's tolerances. */
const LEAST_TOLERANCE = 1e-3;

/** F jumps if it changes this many times more across a quotient than beside it. At a kink the ratio is at most 1. */
const JUMP = 8;

/** One sensitivity. It is kept multiplied by its scale, which gives it the units of y. */
export interface Column extends Block, Direction {
  /** The sensitivity of the integrals. */
  readonly integrals: Block | undefined;
  p: Direction["p"];
  /** For a restart: its direction in p, and how the time of the event there moves. */
  readonly next: { p: Direction["p"]; t: number };
  /** How many times the usual increment may suit its parameter, or 0 if its scale is known. */
  readonly leeway: number;
  /** The least share of its absolute tolerance that it is held to. Below 1, its scale may be far too small. */
  readonly finest: number;
  /** Those of F and of the integrand. */
  readonly increment: Increment;
  readonly integrandIncrement: Increment;
  /** Its size as a share of y. An increment is narrowed to keep the change in y small. */
  share: number;
  /** The increment of its quotients of F. */
  step: number;
}

/** The equations ∂F/∂y·s + ∂F/∂y′·s′ + ∂F/∂p·dp = 0, and Newton's method on them with the state's matrix. */
export class Equations {
  readonly #context: SolverContext;
  readonly #settings: SensitivitySettings;
  readonly #differences: DirectionalQuotients;
  readonly #products: Products;
  /** F itself, also where the user gives the equations. */
  readonly #plain: Mapping;
  /** The products, measured by what they do to an update. */
  readonly #callback: Differentiable;
  readonly #residual: Vector;
  readonly #update: Vector;
  readonly #atol: Vector;
  /** What rounding in the quotients does to each entry of a sensitivity. */
  readonly #noise: Vector;
  readonly #probe: Direction;
  readonly #explicit: boolean;
  /** The count of steps at which the increments are fitted next, and the longest step since the last fit. */
  #nextFit = FIRST_REFIT;
  #longestStep = 0;

  constructor(context: SolverContext, settings: SensitivitySettings, differences: DirectionalQuotients) {
    const { model, system, engine, weights } = context;
    const vector = (): Vector => model.workspace.vector(model.size);
    const products = settings.equations
      ? givenProducts(differences, settings.equations)
      : system.derivatives.products(differences, settings.central);
    this.#context = context;
    this.#settings = settings;
    this.#differences = differences;
    this.#products = products;
    this.#plain = equationsOf(model);
    this.#explicit = model.callback === "rhs";
    const out = (this.#residual = vector());
    const update = (this.#update = vector());
    this.#atol = vector();
    this.#noise = vector();
    this.#probe = { ...differences.still, y: vector() };
    this.#callback = {
      quotients: differences,
      out,
      differentiate: (direction, factor) => products.multiply(direction, products.increment * factor, out),
      measure() {
        if (differences.largest(out) === 0) return 0;
        if (!engine.solve(out, update)) return NaN;
        // Squares underflow for a parameter below 1e-150.
        const largest = differences.largest(update);
        update.view.forEach((entry, i) => (update.view[i] = entry / largest));
        return largest && largest * weights.norm(update.address);
      },
    };
  }

  /** After the point of the differences has moved. */
  prepare(): void {
    const { engine, system } = this.#context;
    // A Krylov solver takes its differences from there.
    if (engine.iterative) system.evaluate();
    this.#products.prepare();
  }

  /**
   * Renews the absolute tolerances and the increments. A `repeated` review forgets the earlier samples of noise.
   * With `fits`, the curvature is measured along every column, and not only along those that were steep.
   */
  review(columns: readonly Column[], fits: boolean, repeated = false): void {
    const { model, weights, settings } = this.#context;
    const atol = this.#atol.view;
    copyIn(this.#settings.atol ?? weights.atol.view, atol);
    for (let i = 0; i < model.size; i++) {
      if (!atol[i] || (settings.tolerances.errorWeights && !this.#settings.atol))
        atol[i] = 1 / weights.all.view[i];
    }
    if (!this.#products.increment) return;
    let steepness = 1;
    for (const { increment, p, leeway } of columns) {
      if (leeway && !increment.fitWidth(this.#callback, p, leeway))
        warnOfIncrement(model, `${model.callback} by a parameter near zero`);
      steepness = Math.max(steepness, increment.steepness);
    }
    if (repeated) this.#noise.view.fill(0);
    this.#sampleNoise(Math.max(NOISE_PROBE / steepness, LEAST_NOISE_PROBE));
    for (const column of columns) if (fits || column.increment.steepness > 1) this.#fit(column);
  }

  /**
   * A quotient has far more rounding than F, and steps would shrink for ever to follow it. Two quotients that
   * should agree, along this `share` of y, show how much, and the matrix turns that into the units of y.
   */
  #sampleNoise(share: number): void {
    const { model, system, weights, engine } = this.#context;
    const [residual, update, noise] = [this.#residual, this.#update, this.#noise.view];
    const { increment } = this.#products;
    const probe = this.#probe;
    const scales = weights.all.view;
    for (let i = 0; i < model.size; i++)
      probe.y.view[i] = weyl(i + model.stats.steps) * (share * Math.abs(system.y.view[i]) + 1 / scales[i]);
    this.#products.multiply(probe, increment, residual);
    this.#products.multiply(probe, increment / weyl(0), update);
    model.kernels.linearSum(model.size, 1, residual.address, -1, update.address, residual.address);
    if (!model.reductions.isFinite(residual.address) || !engine.solve(residual, update)) return;
    for (let i = 0; i < model.size; i++) {
      // More than the state's own tolerance is a jump in F, not rounding.
      const sample = Math.abs(update.view[i]);
      noise[i] = Math.max(NOISE_MEMORY * noise[i], sample * increment * scales[i] < 1 ? sample : 0);
    }
  }

  /** Fits grow ever rarer, but follow steps that shrink, as they do at a steep term. */
  isFitDue(): boolean {
    const { model, system } = this.#context;
    const step = Math.abs(system.stepSize);
    this.#longestStep = Math.max(this.#longestStep, step);
    const { steps } = model.stats;
    if (steps >= this.#nextFit) this.#nextFit = REFIT * steps;
    else if (REFIT * step > this.#longestStep) return false;
    this.#longestStep = step;
    return true;
  }

  /** Narrows a column's increment until truncation is small beside its change in a step, its tolerance or noise. */
  #fit(column: Column): void {
    const { model, system, weights, settings } = this.#context;
    const share = (column.share = shareOf(weights, column.y));
    const step = Math.abs(system.stepSize);
    const { start, end } = settings.driver;
    const negligible =
      TRUNCATION * this.#settings.rtol * step * weights.norm(column.yp.address) +
      Math.min(TRUNCATION, step / Math.abs(end - start)) * Math.min(1, Math.max(share, column.finest));
    const noise = weights.norm(this.#noise.address);
    const allowed = (_size: number, narrowing: number): number => negligible + noise * narrowing;
    if (!column.increment.fitSteepness(this.#callback, column, share, allowed))
      warnOfIncrement(model, `${model.callback} along a sensitivity`);
    // A narrow increment would pass a jump by.
    if (column.increment.steepness > 1) this.refuseJump(column);
  }

  /** Fits the increment and the absolute tolerances of a column to its present size. */
  adapt(column: Column): void {
    const { model, weights } = this.#context;
    const share = (column.share = shareOf(weights, column.y));
    const { size, atol, finest } = column;
    const narrowing = column.increment.narrowing(share);
    column.step = (this.#products.increment || CENTRAL) / narrowing;
    model.kernels.linearSum(
      size,
      this.#settings.atol || share > 1 ? 1 : share > finest ? share : finest,
      this.#atol.address,
      NOISE_MARGIN * narrowing,
      this.#noise.address,
      atol.address,
    );
  }

  /** Throws if F jumps within the reach of a column's usual quotient, by more than its tolerances would hide. */
  refuseJump(column: Column): void {
    const { model, engine } = this.#context;
    const step = (this.#products.increment || CENTRAL) / column.increment.narrowing(column.share, 1);
    const { y, yp } = model.staged;
    const [spike, behind] = [this.#residual, this.#update];
    this.#differences.evaluate(this.#plain, column, step, spike, behind);
    this.#differences.evaluate(this.#plain, column, 2 * step, y, yp);
    spike.view.forEach((ahead, i) => {
      const across = ahead - behind.view[i];
      const beside = Math.abs(y.view[i] - ahead) + Math.abs(yp.view[i] - behind.view[i]);
      spike.view[i] = Math.abs(across) > JUMP * beside ? across / step : 0;
    });
    if (!this.#differences.largest(spike) || !this.#isAbrupt(column, step, spike)) return;
    this.prepare();
    if (engine.solve(spike, behind) && model.reductions.norm(behind.address, column.weights) < 1) return;
    throw new Failure(
      "sensitivity-failed",
      `${model.callback} jumps here as y or p changes.\nBranch on a mode in p that an event's apply sets.`,
    );
  }

  /** Whether the largest `spike` is still there across one tolerance of y, by bisection. A steep term's is not. */
  #isAbrupt(column: Column, step: number, spike: Vector): boolean {
    const { model, weights } = this.#context;
    const out = this.#update;
    const largest = this.#differences.largest(spike);
    const row = spike.view.findIndex((entry) => Math.abs(entry) === largest);
    const valueAt = (move: number): number => {
      this.#differences.evaluate(this.#plain, column, move, out);
      return model.reductions.sum(row < 0 ? 0 : out.view[row]);
    };
    const length = Math.max(weights.norm(column.y.address), weights.rounding / Number.EPSILON);
    let [start, first, last] = [-step, valueAt(-step), valueAt(step)];
    const across = Math.abs(last - first);
    for (let half = step; half * length > 1; half /= 2) {
      const middle = valueAt(start + half);
      if (Math.abs(middle - first) > Math.abs(last - middle)) last = middle;
      else [start, first] = [start + half, middle];
    }
    return !(JUMP * Math.abs(last - first) < across);
  }

  /** The weights of a column's error test, valid until the next call. */
  tested(column: Column): Address {
    const { model, weights } = this.#context;
    if (!weights.included) return column.weights;
    const { address } = this.#update;
    model.kernels.multiply(model.size, column.weights, weights.included.address, address);
    return address;
  }

  /** One Newton iteration, whose update is multiplied by `scale`. Returns its norm, or NaN if there is none. */
  improve(column: Column, scale: number): number {
    const { model, system, engine } = this.#context;
    const { kernels, size, reductions } = model;
    const residual = this.#residual;
    const { y, yp } = column;
    model.stats.sensitivityIterations++;
    this.#products.multiply(column, column.step, residual);
    if (this.#explicit) kernels.linearSum(size, 1, yp.address, -1, residual.address, residual.address);

    if (!(engine.inexact ? this.#solveInexactly(column) : engine.solve(residual, this.#update))) return NaN;
    return reductions.rootMean(
      kernels.correct(
        size,
        scale,
        system.alpha,
        this.#update.address,
        column.weights,
        y.address,
        yp.address,
        column.correction,
      ),
    );
  }

  /** The solver measures in the state's weights, which may be far from this column's, or dwarf it. */
  #solveInexactly(column: Column): boolean {
    const { model, system, engine, weights } = this.#context;
    const { tolerance } = system;
    const { y, share, increment } = column;
    const ratio = weights.norm(y.address) / model.reductions.norm(y.address, column.weights);
    system.tolerance *= Math.max(
      Math.min(ratio, share / LEAST_TOLERANCE) || 0,
      LEAST_TOLERANCE * Math.min(1, increment.narrowing(share)),
    );
    try {
      return engine.solve(this.#residual, this.#update);
    } finally {
      system.tolerance = tolerance;
    }
  }
}
