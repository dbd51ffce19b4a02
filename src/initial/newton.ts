import type { State } from "../model/model.js";
import { type NewtonStep, findDamping } from "../nonlinear/damping.js";
import { roundingFloor } from "../nonlinear/rounding.js";
import type { Vector, Workspace } from "../wasm/workspace.js";
import type { DaeContext } from "./context.js";

/** A step that delivers less than this share of the promised decrease asks for a new Jacobian. */
const GOOD_PROGRESS = 0.5;

/** Even a search that allows slow progress ends when fresh Jacobians deliver less than this. */
const LEAST_PROGRESS = 0.01;

/** How many poor steps in a row, each with a fresh Jacobian, end a search. */
const MAX_POOR_STEPS = 2;
const MAX_SLOW_STEPS = 4;

/** A small update for a residual of more tolerances than this comes from a Krylov solve that broke down. */
const PLAUSIBLE_RESIDUAL = 1e5;

/** Over the last `LAST_PART` of a step, a smooth F changes Θ by about as much, and by far less than `ROUGH`. */
const LAST_PART = 1e-5;
const ROUGH = 1e-3;

/** An update within this many roundings of y is not applied. */
const UPDATE_ROUNDINGS = 4;

/** The tolerance of y′, where it has one: that of y over this time, but at least this share of y′. */
const SLOPE_HORIZON = 1;
const SLOPE_TOLERANCE = 1e-4;

/** Far from the solution Newton's direction is rough itself, so a Krylov solve may miss it by this share. */
const FORCING = 1e-3;

/** A Krylov solve that falls short still gives a direction of descent, if it leaves no more than this share. */
const USEFUL_REDUCTION = 0.9;

/**
 * "stalled": the unknowns have no effect on what is left of the residual.
 * "exhausted": it was still making progress when its Jacobians ran out.
 */
export type Search = "converged" | "slow" | "stalled" | "exhausted" | "singular" | "linear-failed";

/** Which part of the state an update d changes: y −= d, y′ −= α·d, or each where it is unknown. */
export type Unknowns = "state" | "both" | "mixed";

/**
 * Newton's method with a line search, on the matrix ∂F/∂y + α·∂F/∂y′ that steps use too (Brown, Hindmarsh and
 * Petzold 1998, sections 2 to 4). It measures a residual by the update that it calls for, so the scale of
 * the equations does not matter.
 */
export class DampedNewton {
  /** The size of the last update over the variables of the error test. */
  remaining = Infinity;
  /**
   * Unless 0, y′ is held to the tolerance of y over at least this time. Otherwise an error in it counts by how far it moves y in the
   * artificial step, so any y′ passes a short one: harmless only where one iteration finds y′ exactly.
   */
  leastHorizon = 0;
  /** How many times larger that makes the updates of differential variables. */
  private magnification = 1;
  #linearFailed = false;
  /** Whether the update is from a solve that fell short, so that its size proves nothing. */
  #partial = false;
  /** 1 for each algebraic variable. */
  private readonly algebraic: Vector;
  private readonly base: State;
  private readonly direction: Vector;
  /** How far the point has moved, in tolerances, since the Jacobian was evaluated. */
  #moved = Infinity;
  private unknowns: Unknowns = "mixed";

  /** If F is `linearInSlopes`, a change of y′ does not age the Jacobian. */
  constructor(
    private readonly context: DaeContext,
    workspace: Workspace,
    algebraic: readonly number[],
    private readonly linearInSlopes: boolean,
  ) {
    const { model } = context;
    context.system.forcing = FORCING;
    this.algebraic = workspace.vector(model.size);
    for (const index of algebraic) this.algebraic.view[index] = 1;
    this.base = model.createState(workspace);
    this.direction = workspace.vector(model.size);
  }

  /** The caller has put the system at a point far from the last. */
  forgetJacobian(): void {
    this.#moved = Infinity;
  }

  /** Puts the system at a state far from the last. */
  restartAt(state: State): void {
    this.context.model.copyState(state, this.context.system);
    this.context.system.evaluate();
    this.forgetJacobian();
  }

  /** Whether the last search was for this entry of y. */
  seeks(index: number): boolean {
    return this.unknowns !== "mixed" || this.algebraic.view[index] === 1;
  }

  /** Takes the whole update that `measure` found. */
  applyUpdate(): void {
    const { system, update, model } = this.context;
    model.kernels.copy(model.size, update.address, this.direction.address);
    model.copyState(system, this.base);
    this.#finish();
  }

  /** Prepares the matrix for an artificial step size, or for α = 0 if that is 0. */
  setup(stepSize: number): boolean {
    const { system, policy, engine } = this.context;
    const alpha = stepSize === 0 ? 0 : 1 / stepSize;
    const stale = this.#moved > 1;
    if (!stale && alpha === system.alpha) return true;
    system.alpha = alpha;
    system.stepSize = stepSize;
    const evaluate = stale || !engine.keepsJacobian;
    const ready = policy.setup(evaluate ? "evaluate" : "factor");
    this.#moved = !ready ? Infinity : evaluate ? 0 : this.#moved;
    return ready;
  }

  /** The size of the update that the residual calls for, which is left in `context.update`. NaN if there is none. */
  measure(): number {
    const { system, engine, update, model } = this.context;
    this.#linearFailed = false;
    if (!model.reductions.isFinite(system.residual.address)) return NaN;
    const { tolerance } = system;
    system.tolerance /= this.magnification;
    this.#partial = !engine.solve(system.residual, update);
    system.tolerance = tolerance;
    this.#linearFailed = this.#partial && !((engine.inexact?.reduction ?? 1) <= USEFUL_REDUCTION);
    return this.#linearFailed ? NaN : this.#updateNorm();
  }

  #updateNorm(): number {
    const { update, weights, model } = this.context;
    const { magnification } = this;
    if (magnification === 1) return weights.norm(update.address);
    const { scratch } = model;
    const algebraic = this.algebraic.view;
    for (let i = 0; i < model.size; i++)
      scratch.view[i] = update.view[i] * (algebraic[i] ? 1 : magnification);
    return weights.norm(scratch.address);
  }

  #updateWeights(stepSize: number): void {
    const { system, weights } = this.context;
    weights.update(system);
    this.magnification = 1;
    if (!this.leastHorizon || this.unknowns !== "mixed") return;
    const horizon = Math.min(SLOPE_HORIZON, 1 / (SLOPE_TOLERANCE * weights.norm(system.yp.address)));
    this.magnification = Math.max(1, Math.max(horizon, this.leastHorizon) / Math.abs(stepSize));
  }

  /** With a diagonal mass: one full step on the algebraic equations alone. */
  stepAlgebraic(stepSize: number): void {
    const { system, engine, update, model } = this.context;
    const { kernels, size } = model;
    const { algebraic, direction } = this;
    if (!this.setup(stepSize)) return;
    kernels.multiply(size, system.residual.address, algebraic.address, direction.address);
    if (!engine.solve(direction, update)) return;
    kernels.multiply(size, update.address, algebraic.address, direction.address);
    model.copyState(system, this.base);
    this.unknowns = "mixed";
    model.stats.newtonIterations++;
    this.#finish();
    this.forgetJacobian();
  }

  /** The system's residual is up to date before and after. */
  solve(unknowns: Unknowns, stepSize: number, allowsSlow: boolean): Search {
    const { system, engine, weights, update, model } = this.context;
    const { initialMaxJacobians, initialMaxIterations, initialTolerance } = this.context.settings.tuning;
    this.unknowns = unknowns;
    this.remaining = Infinity;
    for (let jacobians = 0, poorSteps = 0; jacobians < initialMaxJacobians; jacobians++) {
      this.#updateWeights(stepSize);
      // A Krylov solve is of the present J anyway, so its preconditioner is kept for as long as it serves.
      const keeps = engine.inexact && jacobians > 0 && !this.#partial;
      let norm = keeps ? this.measure() : NaN;
      if (norm < Infinity && !this.#partial) this.#moved = 0;
      else if (this.setup(stepSize)) norm = this.measure();
      else return "singular";
      if (!(norm < Infinity)) return this.#linearFailed ? "linear-failed" : "singular";
      for (let iteration = 0; iteration < initialMaxIterations; iteration++) {
        const fresh = this.#moved <= 1;
        this.remaining = this.#partial ? Infinity : weights.testedNorm(update.address);
        model.kernels.copy(model.size, update.address, this.direction.address);
        model.copyState(system, this.base);
        // A small update from an old Jacobian proves nothing: F may be far flatter here.
        const small = norm <= initialTolerance && !this.#partial;
        if (small && !fresh) break;
        if (small && (engine.inexact?.residualNorm(system.residual) ?? 0) > PLAUSIBLE_RESIDUAL) return "slow";
        if (fresh && !this.#partial && this.#isRounding(norm)) return "converged";
        model.stats.newtonIterations++;
        if (small) return this.#finish();

        const progress = this.#searchLine(norm, fresh);
        if (fresh) {
          if (Number.isNaN(progress)) return "stalled";
          poorSteps = progress < (allowsSlow ? LEAST_PROGRESS : GOOD_PROGRESS) ? poorSteps + 1 : 0;
          if (progress === 0 || poorSteps >= (allowsSlow ? MAX_SLOW_STEPS : MAX_POOR_STEPS)) return "slow";
        }
        if (!(progress >= GOOD_PROGRESS) && this.#moved > 1) break;
        this.#updateWeights(stepSize);
        norm = engine.inexact ? this.measure() : this.#updateNorm();
        if (this.#linearFailed) break;
      }
    }
    return this.#partial ? "linear-failed" : "exhausted";
  }

  /** Rounding reaches variables of index 2 or 3 multiplied by α or α², and updating them would spoil them. */
  #isRounding(norm: number): boolean {
    const { system, engine, update, weights, settings } = this.context;
    if (norm <= UPDATE_ROUNDINGS * weights.rounding) return true;
    const suspect = weights.excludesAny
      ? this.remaining <= settings.tuning.initialTolerance
      : norm <= 1e3 * weights.rounding && norm > settings.tuning.initialTolerance;
    return suspect && norm <= roundingFloor(system, engine, update);
  }

  /** The last update is too small to need a check, unless it leaves the domain of F. */
  #finish(): Search {
    const { system, model } = this.context;
    this.#move(1);
    if (!model.reductions.isFinite(system.residual.address)) this.#move(0);
    return "converged";
  }

  /**
   * Moves along `direction`, and returns the share of the promised decrease that came about. It stays where it
   * was and returns 0 if no step helps, or NaN if the step makes no difference at all. Only a `fresh` direction
   * is worth shortening.
   */
  #searchLine(norm: number, fresh: boolean): number {
    const { model, system, weights, settings } = this.context;
    // A Krylov solve would use the Jacobian of each trial point, so its own norm of the residual stands in.
    const { inexact } = this.context.engine;
    const before = inexact ? inexact.residualNorm(system.residual) : norm;
    const promised = this.#partial && inexact ? 1 - inexact.reduction : 1;
    const { initialLineSearch, initialMaxBacktracks, initialStepTolerance } = settings.tuning;
    // The norm of y is its rounding over ε.
    const shortest = initialStepTolerance * Math.max(1, weights.rounding / Number.EPSILON);
    let ratio = NaN;
    let stateChange = 0;
    const contraction = (damping: number): number => {
      stateChange = this.#move(damping);
      return (ratio = (inexact ? inexact.residualNorm(system.residual) : this.measure()) / before);
    };
    contraction(1);
    if (Math.abs(1 - ratio) < 1e-3 && this.unknowns === "mixed" && this.#hasNoEffect(norm, stateChange)) {
      this.#move(0);
      return NaN;
    }
    // Otherwise the matrix is the Jacobian of the unknowns only as far as α·∂F/∂y′ outweighs ∂F/∂y.
    const exact = this.unknowns !== "mixed";
    const step: NewtonStep = {
      contraction,
      slope: -2 * promised,
      lineSearch: !initialLineSearch ? "none" : exact ? "interpolate" : "halve",
      shortest: shortest / norm,
      maxBacktracks: fresh ? initialMaxBacktracks : 0,
      stats: model.stats,
    };
    const damping = findDamping(step, 1, ratio);
    if (damping === 0 || (!inexact && ratio > LEAST_PROGRESS && this.#isChance(contraction, damping))) {
      this.#move(0);
      return 0;
    }
    this.#moved += this.linearInSlopes ? stateChange : damping * norm;
    // After a shortened step the Jacobian is renewed, however well that step did.
    return initialLineSearch
      ? Math.min((1 - ratio) / (damping * promised), damping < 1 ? GOOD_PROGRESS : 1)
      : 1;
  }

  /**
   * A Jacobian that is only noise at a guess of zero throws a variable far off, where F may be smaller by chance. F
   * then varies on a far finer scale than the step.
   */
  #isChance(contraction: (damping: number) => number, damping: number): boolean {
    const { system, model } = this.context;
    // In a shorter step, rounding could pass for roughness.
    const leftZero = system.y.view.some(
      (value, i) => this.base.y.view[i] === 0 && ROUGH * Math.abs(value) * system.weights.view[i] > 1,
    );
    if (!model.reductions.any(leftZero)) return false;
    return Math.abs(contraction((1 - LAST_PART) * damping) - contraction(damping)) > ROUGH;
  }

  /** Whether a step that changed nothing was too small in y for a flat stretch of F to be the reason. */
  #hasNoEffect(norm: number, stateChange: number): boolean {
    return this.context.weights.excludesAny || stateChange <= Math.max(10, norm / 100);
  }

  /** Goes to base − damping·direction, within the constraints. Returns how far y moved. */
  #move(damping: number): number {
    const { system, model, constraints, weights } = this.context;
    const { kernels, size } = model;
    const { base, unknowns } = this;
    const direction = this.direction.address;
    const part = model.scratch.address;
    const { y, yp } = system;
    if (unknowns === "mixed") kernels.multiply(size, direction, this.algebraic.address, part);
    else kernels.copy(size, direction, part);
    kernels.linearSum(size, 1, base.y.address, -damping, part, y.address);
    const stateChange = damping * weights.norm(part);
    constraints?.project(base.y.address, y.address);
    if (unknowns === "mixed") kernels.linearSum(size, 1, direction, -1, part, part);
    else kernels.linearSum(size, 1 / (damping || 1), base.y.address, -1 / (damping || 1), y.address, part);
    if (unknowns !== "state")
      kernels.linearSum(size, 1, base.yp.address, -damping * system.alpha, part, yp.address);
    system.evaluate();
    return stateChange;
  }
}
