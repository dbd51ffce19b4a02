import { Failure } from "../core/failure.js";
import { formatNumber } from "../core/format.js";
import type { State } from "../model/model.js";
import { dominantIndex } from "../model/weights.js";
import type { Workspace } from "../wasm/workspace.js";
import { explainBound, variableOnBound } from "./bounds.js";
import type { DaeContext } from "./context.js";
import { explainNoStart } from "./failure.js";
import type { Mass } from "./mass.js";
import { DampedNewton, type Search } from "./newton.js";
import { findSlopeCorrection } from "./slopes.js";

/** Each artificial step is this share of the one before. Newton contracts at about step size times stiffness. */
const STEP_CUT = 0.01;

/**
 * Where F is nonlinear in y′, the first artificial step is at least this long, whatever the span. Differences
 * in y′ grow as the step shrinks, and would span the whole curve of F.
 */
const NONLINEAR_STEP = 1e-3;

/** Differential variables that miss a constraint by this many tolerances or fewer are moved onto it unasked. */
const SMALL_MISS = 10;

/** How many artificial step sizes a projection tries, and how often each may correct its own drift. */
const PROJECTION_TRIALS = 8;
const PROJECTION_PASSES = 3;

/** Keeps the differential variables, and finds the algebraic ones and y′. */
export class ConsistentSearch {
  private readonly newton: DampedNewton;
  /** The artificial step size with which the search ended. */
  #stepSize = 0;

  /** `suggestStep` gives the step size that suits the system's y′. */
  constructor(
    private readonly context: DaeContext,
    private readonly workspace: Workspace,
    private readonly mass: Mass,
    private readonly suggestStep: () => number,
  ) {
    this.newton = new DampedNewton(context, workspace, mass.algebraic, mass.diagonal !== undefined);
  }

  /** `slopesGiven`: y′ is the user's, and may hold more than F can tell. */
  run(slopesGiven: boolean): void {
    const { model, weights } = this.context;
    const iterations = model.stats.newtonIterations;
    model.withScratch((scratch) => this.#solve(scratch));
    const bound = model.stats.steps > 0 ? -1 : variableOnBound(this.context, this.newton, this.#stepSize);
    if (bound >= 0) throw explainBound(this.context, bound);
    const untouched = model.stats.newtonIterations === iterations;
    if (!untouched) this.#solveForSlopes();
    // For variables of index 3, the first derivative of F tells less than a consistent start that was given.
    if (!(slopesGiven && untouched && weights.excludesAny)) this.#refineSlopes();
    this.mass.solveForSlopes();
  }

  #solve(scratch: Workspace): void {
    const { model, system, settings } = this.context;
    const { newton, mass } = this;
    const { initialMaxStepTrials } = settings.tuning;
    if (mass.vanishes && model.reductions.any(mass.algebraic.length > 0)) {
      newton.stepAlgebraic(this.suggestStep());
      this.#solveForSlopes();
    }
    const guess = model.createState(scratch);
    model.copyState(system, guess);
    const suggested = this.suggestStep();
    const longest = mass.linear
      ? suggested
      : Math.sign(suggested) * Math.max(Math.abs(suggested), NONLINEAR_STEP);
    // What converges must also hold at the longest step.
    newton.leastHorizon = mass.linear ? 0 : Math.abs(STEP_CUT * longest);
    // Without a diagonal mass y′ is unknown so far, and `longest` may be many decades beyond the stiffness.
    const trials = (mass.diagonal ? 1 : 2) * initialMaxStepTrials;
    const iterations = model.stats.newtonIterations;
    let outcome: Search = "slow";
    for (let trial = 0; trial < trials; trial++) {
      this.#stepSize = longest * STEP_CUT ** trial;
      // Differences in y′ are sized for one α.
      if (!mass.linear) newton.forgetJacobian();
      const latest = newton.solve("mixed", this.#stepSize, trial === initialMaxStepTrials - 1);
      if (latest === "converged" && (trial === 0 || this.#holdsAt(longest))) return;
      // A bounded term in y′, such as dry friction, passes for linear under vast changes.
      if (latest === "converged") newton.leastHorizon = Math.abs(STEP_CUT * longest);
      if (trial < initialMaxStepTrials) outcome = latest;
      if (latest === "stalled" && newton.remaining <= SMALL_MISS) {
        // A step that is long beside the solution's own pace would carry y far off.
        if (this.#project(guess, suggested, 1) && this.#movedLittle(guess)) return;
        // Stiffness stalls a search too, and that a shorter step cures.
        model.copyState(guess, system);
        newton.forgetJacobian();
      }
      // The algebraic variables keep their progress. A failed search may have run y′ far off.
      model.kernels.copy(model.size, guess.yp.address, system.yp.address);
      system.evaluate();
      this.#solveForSlopes();
    }
    const failure = explainNoStart(this.context, outcome, model.stats.newtonIterations > iterations, longest);
    // Projection mends an equation that the unknowns cannot reach, which a search still under way has not met.
    if (outcome === "exhausted") throw failure();
    if (!this.#project(guess, suggested, PROJECTION_TRIALS)) throw failure();
    if (!mass.linear && !this.#holdsSlopes(longest)) throw failure();
    this.#checkMove(guess);
  }

  #solveForSlopes(): void {
    this.mass.refresh();
    this.mass.solveForSlopes();
  }

  /** A projection's steps are so short that any y′ passes them. */
  #holdsSlopes(longest: number): boolean {
    this.newton.forgetJacobian();
    return this.newton.solve("mixed", longest, true) === "converged";
  }

  /** At a very short step, rounding hides the constraints of a mass matrix that is singular but not diagonal. */
  #holdsAt(longest: number): boolean {
    if (this.mass.diagonal) return true;
    if (!this.mass.linear) this.newton.forgetJacobian();
    const { weights, update } = this.context;
    // The measure itself is magnified for the short step.
    return !this.newton.setup(longest) || !(this.newton.measure() > 1) || weights.norm(update.address) <= 1;
  }

  /**
   * Where the differential variables must satisfy equations of their own, moves them there as the system
   * itself would in an instant: a circuit keeps its charges, and a mechanism its momentum along the constraints.
   */
  #project(guess: State, longest: number, trials: number): boolean {
    const { model, system } = this.context;
    const found = model.createState(this.workspace);
    let foundStep = 0;
    // A long step takes fast transients for jumps, so the shortest that rounding allows has the last word.
    for (let trial = 0; trial < trials; trial++) {
      const stepSize = longest * STEP_CUT ** trial;
      if (trials > 1) this.newton.forgetJacobian();
      if (this.#jump(guess, stepSize) && this.#holdsAt(longest)) {
        model.copyState(system, found);
        foundStep = stepSize;
        if (this.mass.diagonal && trial > 0) break;
      } else if (foundStep !== 0 && trial >= trials / 2) break;
    }
    if (foundStep === 0) return false;
    model.copyState(found, system);
    system.evaluate();
    if (trials > 1) this.newton.forgetJacobian();
    this.#stepSize = longest;
    return true;
  }

  /**
   * Two backward Euler steps in which time stands still. The first makes the jump; the second finds y′, with
   * which the next pass cancels the drift that these steps add.
   */
  #jump(guess: State, stepSize: number): boolean {
    const { model, system, weights, update, settings } = this.context;
    const { kernels, size } = model;
    const scratch = this.workspace.child();
    const { y: landed, yp: slopes } = model.createState(scratch);
    kernels.copy(size, guess.yp.address, slopes.address);
    let settled = false;
    for (let pass = 0; !settled && pass < PROJECTION_PASSES; pass++) {
      model.copyState({ y: guess.y, yp: slopes }, system);
      if (pass > 0) this.newton.forgetJacobian();
      system.evaluate();
      if (this.newton.solve("both", stepSize, true) === "singular") break;
      kernels.copy(size, system.y.address, landed.address);
      kernels.copy(size, slopes.address, system.yp.address);
      system.evaluate();
      if (this.newton.solve("both", stepSize, true) !== "converged") break;
      kernels.copy(size, system.yp.address, slopes.address);
      kernels.linearSum(size, 1, system.y.address, -1, landed.address, update.address);
      this.#dropAlgebraic();
      settled = weights.testedNorm(update.address) <= 10 * settings.tuning.initialTolerance;
    }
    scratch.release();
    return settled;
  }

  #dropAlgebraic(): void {
    for (const index of this.mass.algebraic) this.context.update.view[index] = 0;
  }

  /** Leaves the move of the differential variables in `context.update`. */
  #movedLittle(guess: State): boolean {
    const { model, system, weights, update } = this.context;
    model.kernels.linearSum(model.size, 1, system.y.address, -1, guess.y.address, update.address);
    this.#dropAlgebraic();
    return weights.testedNorm(update.address) <= SMALL_MISS;
  }

  /** A variable with a differential equation of its own is the user's to choose, and is not overruled. */
  #checkMove(guess: State): void {
    const { model, system, weights, update } = this.context;
    const diagonal = this.mass.diagonal?.view;
    if (this.#movedLittle(guess)) return;
    const index = dominantIndex(model, update.view, weights.all.view);
    const move = `${model.variable(index)} from ${formatNumber(guess.y.view[index])} to ${formatNumber(system.y.view[index])}`;
    diagonal?.forEach((entry, i) => entry === 0 && (update.view[i] = 0));
    if (diagonal && weights.testedNorm(update.address) > SMALL_MISS) {
      throw new Failure(
        "no-consistent-start",
        `an equation constrains the differential variables alone, and they do not satisfy it: that would move ${move}.\n` +
          "The system's index is above 1. Start on the constraint, and on its time derivatives.",
      );
    }
    if (model.stats.steps > 0) return;
    model.warn(
      "start-moved",
      `y0 breaks an equation that no choice of y′ can mend, so the start moved ${move}.`,
    );
  }

  /** Gives y′ the parts that F leaves open, and with them the variables of index 2. */
  #refineSlopes(): void {
    const { model, system, weights, update } = this.context;
    const { newton, mass } = this;
    const slopes = system.yp.view;
    const scratch = this.workspace.child();
    const suggested = this.suggestStep();
    // A short step biases the slopes less, but a nonlinear F needs its long one for differences in y′.
    const shortest = mass.linear
      ? Math.abs(suggested)
      : Math.max(Math.abs(suggested), STEP_CUT ** 2 * NONLINEAR_STEP);
    if (shortest < Math.abs(this.#stepSize) / 10) this.#stepSize = Math.sign(suggested) * shortest;
    for (let pass = 0; ; pass++) {
      for (const index of mass.algebraic) slopes[index] = 0;
      if (!newton.setup(this.#stepSize) || !findSlopeCorrection(this.context, scratch, suggested)) break;
      for (const index of mass.algebraic) slopes[index] = 0 - update.view[index];
      const large = Math.abs(this.#stepSize) * weights.norm(update.address) > SMALL_MISS;
      if (pass > 0 || (mass.diagonal && !large && !weights.excludesAny)) break;

      const before = model.createState(scratch);
      model.copyState(system, before);
      this.#dropAlgebraic();
      model.kernels.linearSum(model.size, 1, system.yp.address, -1, update.address, system.yp.address);
      system.evaluate();
      if (newton.solve("mixed", this.#stepSize, false) !== "converged") {
        model.copyState(before, system);
        system.evaluate();
        break;
      }
      if (!model.reductions.any(mass.algebraic.length > 0)) break;
    }
    scratch.release();
  }
}
