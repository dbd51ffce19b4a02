import { Failure } from "../../core/failure.js";
import { weyl } from "../../core/weyl.js";
import type { Block } from "../../methods/stack.js";
import type { Residual } from "../../model/model.js";
import { checkWritten } from "../../model/returned.js";
import type { SolverContext } from "../../nonlinear/context.js";
import type { Address } from "../../wasm/kernels/index.js";
import { copyIn } from "../../wasm/transfer.js";
import type { Vector } from "../../wasm/workspace.js";
import { CENTRAL, ONE_SIDED, type Differences, type Direction, type Mapping } from "./differences.js";
import type { SensitivitySettings } from "./settings.js";

/**
 * No tolerance is below this many samples of the rounding in the quotients: the error estimates multiply it by ten,
 * and a step grows only where they are a hundredth of the tolerance. An old sample fades by a factor.
 */
const NOISE_MARGIN = 1000;
const NOISE_MEMORY = 0.5;

/** Noise is sampled along this share of y, which is too little for curvature to show. */
const NOISE_PROBE = 1e-4;

/** A Krylov solve is never held to less than this share of the state's tolerances. */
const LEAST_TOLERANCE = 1e-3;

/** F jumps if it changes this many times more across a quotient than beside it. At a kink the ratio is at most 1. */
const JUMP = 8;

/** One sensitivity. It is kept multiplied by its scale, which gives it the units of y. */
export interface Column extends Block, Direction {
  /** The sensitivity of the integrals. */
  readonly integrals: Block | undefined;
  /** For a restart: its direction in p, and how the time of the event there moves. */
  readonly next: { readonly p: Float64Array; t: number };
  /** How many times the usual increment may suit its parameter, or 0; and how many do, in F and in the integrand. */
  readonly leeway: number;
  /** The least share of its absolute tolerance that it is held to. Below 1, its scale may be far too small. */
  readonly finest: number;
  width: number;
  integrandWidth: number;
  /** Its size as a share of y. An increment is narrowed to keep the change in y small. */
  share: number;
  /** The increment of its quotients of F. */
  step: number;
}

/** How many times narrower than usual the increment along a column is. */
export function narrowing({ share }: Column, width: number): number {
  return share * width > 1 ? share : 1 / width;
}

/** The equations ∂F/∂y·s + ∂F/∂y′·s′ + ∂F/∂p·dp = 0, and Newton's method on them with the state's matrix. */
export class Equations {
  readonly #context: SolverContext;
  readonly #settings: SensitivitySettings;
  readonly #differences: Differences;
  readonly #mapping: Mapping;
  /** F itself, also where the user gives the equations. */
  readonly #plain: Mapping;
  readonly #increment: number;
  /** F at the point, for one-sided quotients. */
  readonly #base: Vector | undefined;
  readonly #residual: Vector;
  readonly #update: Vector;
  readonly #atol: Vector;
  /** What rounding in the quotients does to each entry of a sensitivity. */
  readonly #noise: Vector;
  /** What the user's equations see. */
  readonly #lent: Direction;
  readonly #explicit: boolean;

  constructor(context: SolverContext, settings: SensitivitySettings, differences: Differences) {
    const { model } = context;
    const { workspace, size, stats, callback } = model;
    const { equations, central } = settings;
    const explicit = (this.#explicit = callback === "rhs");
    const vector = (): Vector => workspace.vector(size);
    const p = workspace.vector(model.keptParams.view.length);
    const lent = (this.#lent = { y: vector(), yp: vector(), p, t: 0 });
    const given: (t: number, ...vectors: Float64Array[]) => unknown = model.settings.residual;
    const plain: Residual = (t, y, yp, out, params) => {
      stats.residualEvaluations++;
      return explicit ? given(t, y, out, params) : given(t, y, yp, out, params);
    };
    const call: Residual = equations
      ? (t, y, yp, out, params) =>
          explicit
            ? equations(t, y, lent.y.view, p.view, out, params)
            : equations(t, y, yp, lent.y.view, lent.yp.view, p.view, out, params)
      : plain;
    this.#context = context;
    this.#settings = settings;
    this.#differences = differences;
    this.#mapping = { name: (equations ? "sensitivity." : "") + callback, call, spare: vector() };
    this.#plain = { name: callback, call: plain, spare: this.#mapping.spare };
    this.#increment = central ? CENTRAL : ONE_SIDED;
    this.#base = central || equations ? undefined : vector();
    this.#residual = vector();
    this.#update = vector();
    this.#atol = vector();
    this.#noise = vector();
  }

  /** After the point of the differences has moved. */
  prepare(): void {
    const differences = this.#differences;
    const { engine, system } = this.#context;
    // A Krylov solver takes its differences from there.
    if (engine.iterative) system.evaluate();
    if (this.#base) differences.evaluate(this.#mapping, differences.still, 0, this.#base);
  }

  /**
   * A quotient has far more rounding than F, and steps would shrink for ever to follow it. Two quotients that
   * should agree show how much, and the matrix turns that into the units of y. Renews the absolute tolerances
   * and the widths of increments. A `repeated` review forgets the earlier samples.
   */
  review(columns: readonly Column[], repeated = false): void {
    const { model, system, weights, engine, settings } = this.#context;
    const differences = this.#differences;
    const [residual, update, noise] = [this.#residual, this.#update, this.#noise.view];
    const { y } = this.#lent;
    const atol = this.#atol.view;
    const scales = weights.all.view;
    copyIn(this.#settings.atol ?? weights.atol.view, atol);
    for (let i = 0; i < model.size; i++) {
      if (!atol[i] || (settings.tolerances.errorWeights && !this.#settings.atol)) atol[i] = 1 / scales[i];
      y.view[i] = weyl(i + model.stats.steps) * (NOISE_PROBE * Math.abs(system.y.view[i]) + 1 / scales[i]);
    }
    if (this.#settings.equations) return;
    if (repeated) noise.fill(0);
    const measure = (derivative: Vector): number =>
      differences.largest(derivative) &&
      (engine.solve(derivative, update) ? weights.norm(update.address) : NaN);
    for (const column of columns) {
      if (column.leeway)
        column.width =
          differences.fit(this.#mapping, column.p, column.leeway, residual, measure) || column.width;
    }
    differences.along(this.#mapping, this.#lent, this.#increment, residual, this.#base);
    differences.along(this.#mapping, this.#lent, this.#increment / weyl(0), update, this.#base);
    model.kernels.linearSum(model.size, 1, residual.address, -1, update.address, residual.address);
    if (!model.reductions.isFinite(residual.address) || !engine.solve(residual, update)) return;
    for (let i = 0; i < model.size; i++) {
      // More than the state's own tolerance is a jump in F, not rounding.
      const sample = Math.abs(update.view[i]);
      noise[i] = Math.max(NOISE_MEMORY * noise[i], sample * this.#increment * scales[i] < 1 ? sample : 0);
    }
  }

  /** Fits the increment and the absolute tolerances of a column to its present size. */
  adapt(column: Column): void {
    column.share = this.#differences.share(column.y);
    const { size, atol, width, share, finest } = column;
    const { kernels } = this.#context.model;
    column.step = this.#increment / narrowing(column, width);
    kernels.linearSum(
      size,
      this.#settings.atol || share > 1 ? 1 : share > finest ? share : finest,
      this.#atol.address,
      NOISE_MARGIN * narrowing(column, width),
      this.#noise.address,
      atol.address,
    );
  }

  /** Throws if F jumps within the reach of a column's quotient, by more than its tolerances would hide. */
  refuseJump(column: Column): void {
    const { model, engine } = this.#context;
    const { step } = column;
    const { y, yp } = model.staged;
    const [spike, behind] = [this.#residual, this.#update];
    this.#differences.evaluate(this.#plain, column, step, spike, behind);
    this.#differences.evaluate(this.#plain, column, 2 * step, y, yp);
    spike.view.forEach((ahead, i) => {
      const across = ahead - behind.view[i];
      const beside = Math.abs(y.view[i] - ahead) + Math.abs(yp.view[i] - behind.view[i]);
      spike.view[i] = Math.abs(across) > JUMP * beside ? across / step : 0;
    });
    if (!this.#differences.largest(spike)) return;
    this.prepare();
    if (engine.solve(spike, behind) && model.reductions.norm(behind.address, column.weights) < 1) return;
    throw new Failure(
      "sensitivity-failed",
      `${model.callback} jumps here as y or p changes.\nBranch on a mode in p that an event's apply sets.`,
    );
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
    if (this.#settings.equations) this.#askUser(column);
    else this.#differences.along(this.#mapping, column, column.step, residual, this.#base);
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

  #askUser(column: Column): void {
    const { model } = this.#context;
    const differences = this.#differences;
    model.copyState(column, this.#lent);
    copyIn(column.p.view, this.#lent.p.view);
    model.kernels.fill(model.size, NaN, this.#residual.address);
    const returned = differences.evaluate(this.#mapping, differences.still, 0, this.#residual);
    checkWritten(this.#mapping.name, returned, this.#residual.view);
  }

  /** The solver measures in the state's weights, which may be far from this column's, or dwarf it. */
  #solveInexactly(column: Column): boolean {
    const { model, system, engine, weights } = this.#context;
    const { tolerance } = system;
    const { y, share, width } = column;
    const ratio = weights.norm(y.address) / model.reductions.norm(y.address, column.weights);
    system.tolerance *= Math.max(
      Math.min(ratio, share / LEAST_TOLERANCE) || 0,
      LEAST_TOLERANCE * Math.min(1, narrowing(column, width)),
    );
    try {
      return engine.solve(this.#residual, this.#update);
    } finally {
      system.tolerance = tolerance;
    }
  }
}
