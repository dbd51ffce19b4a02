import type { LinearEngine } from "../../linear/engine.js";
import type { Vector } from "../../wasm/workspace.js";
import { type NewtonStep, findDamping } from "../damping.js";
import { Forcing, SMALLEST_FORCING } from "./forcing.js";
import type { Iterate } from "./iterate.js";
import { measureRows } from "./probes.js";
import { enclosesRoot, isRounding } from "./root-test.js";
import { UNIT } from "./scales.js";
import { Broyden } from "./secant.js";

/** After an update of this many tolerances or fewer, the point is tested for a root. */
const SMALL_UPDATE = 0.25;

/** A step that leaves more than this share of the residual is poor. Newton's leaves at most 1/e near any root. */
const CONTRACTION = 0.5;

/** At a root of multiplicity m it leaves (1 − 1/m)^m, which is a quarter or more. */
const MULTIPLE_ROOT = 0.2;

/** A difference gives the slope for a step that is this many times as long. */
const STEP_PER_INCREMENT = 16;

/** A search has stagnated when this many steps in a row each leave more than this share of the residual. */
const STAGNATION_STEPS = 6;
const STAGNATION_RATIO = 0.98;

/** The iterations that are still needed after a new Jacobian, as a rule. */
const FRESH_ITERATIONS = 3;

/** Secant updates speed up the iteration on an old Jacobian by about this factor. */
const SECANT_GAIN = 1.5;

/** A Krylov solve that leaves more than this share of its residual gives no direction. */
const USEFUL_REDUCTION = 0.999;

/** The forcing term of a solve in the test of a root. Up to the size given, far more costs little. */
const ROOT_TEST_FORCING = 0.01;
const SMALL_SYSTEM = 100;

/** The forcing term need not take the residual below this share of what the tolerances allow. */
const FLOOR_MARGIN = 0.3;
const LARGEST_FLOOR = 0.1;

export type Outcome = "converged" | "singular" | "linear-failed" | "stalled" | "stagnated";

/** Inexact Newton iteration (Hindmarsh et al. 2005, section 2.2), on a Jacobian that is kept for as long as that pays. */
export class Newton {
  /** The size of the last update, in tolerances. */
  distance = Infinity;
  /** Whether the root passed Krawczyk's test, and so is simple and isolated. */
  enclosed = false;
  /** Whether the last update that was above rounding, though small, did no better than at a multiple root. */
  endedSlowly = false;
  /** The steps taken since the engine's `setup`; Infinity if a new one is due. */
  private age = Infinity;
  private forcing: Forcing;
  private readonly byUpdate: boolean;
  private readonly secant: Broyden;

  constructor(
    private readonly iterate: Iterate,
    readonly engine: LinearEngine,
  ) {
    const { model, settings } = iterate;
    this.forcing = new Forcing(settings);
    this.byUpdate = Number.isNaN(settings.residualTolerance);
    this.secant = new Broyden(model, iterate.scales.weights);
  }

  /** Iterates from the base, and ends at the base. Unless `damped`, it takes whole steps, up to `maxSteps`. */
  run(damped: boolean, maxSteps = Infinity): Outcome {
    const { iterate } = this;
    this.age = Infinity;
    this.forcing = new Forcing(iterate.settings);
    this.enclosed = this.endedSlowly = false;
    iterate.shortenDifferences(Infinity);
    for (let steps = 0, slowSteps = 0; !iterate.isRoot();) {
      if (steps >= maxSteps || slowSteps >= STAGNATION_STEPS) return "stagnated";
      if (this.age >= iterate.settings.tuning.maxJacobianAge && !this.setup()) return "singular";
      const fresh = this.age === 0;
      const ratio = this.#step(damped);
      if (typeof ratio === "number") {
        steps++;
        slowSteps = damped && iterate.settings.fallback && ratio > STAGNATION_RATIO ? slowSteps + 1 : 0;
      } else if (ratio === "converged" || (fresh && !(ratio === "stalled" && this.#refine()))) return ratio;
      else {
        this.age = Infinity;
        this.forcing.term = Math.min(this.forcing.term, ROOT_TEST_FORCING);
      }
    }
    return "converged";
  }

  /** Linearises at the present point, and scales the equations to match. Returns false if J is singular. */
  setup(): boolean {
    const { iterate, engine } = this;
    const { model, system, scales, search } = iterate;
    const { kernels, size } = model;
    scales.weigh(system.y);
    if (!engine.setup(true)) return false;
    this.age = 0;
    this.secant.forget();
    if (search.fixedScales || engine.inexact) return true;
    if (!engine.rowSizes) measureRows(iterate, scales.sizes(system.y), UNIT);
    const sums = engine.rowSizes?.stateSums ?? iterate.work.address;
    kernels.chooseRowScales(size, sums, 0, sums, search.rowScales.address);
    return true;
  }

  /** Returns the share of the residual that the step left, or else why there is no further step. */
  #step(damped: boolean): number | Outcome {
    const { iterate, engine } = this;
    const { search } = iterate;
    const current = this.age === 0 || engine.iterative;
    const before = iterate.merit();
    const small = this.#findDirection(before);
    const { reduction } = search;
    if (!(this.distance < Infinity)) return engine.iterative ? "linear-failed" : "singular";

    const longest = iterate.largestDamping();
    const first = iterate.tryDamping(longest);
    const contracts = first <= CONTRACTION * before;
    if (small && this.#endsAtRoot(first / before, longest)) return "converged";

    // The slope of the squared residual, if what a Krylov solve left is orthogonal to what it removed.
    const slope = -2 * (1 - reduction ** 2);
    const damping = contracts ? longest : current ? this.#damp(damped, before, slope, longest, first) : 0;
    if (damping === 0) {
      iterate.retreat();
      return "stalled";
    }
    const ratio = iterate.merit() / before;
    iterate.accept(damping);
    if (iterate.projected) this.secant.forget();
    this.forcing.update(ratio, Math.sqrt(Math.max(0, 1 + slope * damping * (1 - damping / 2))));
    const slow = current && ratio > (small ? MULTIPLE_ROOT : CONTRACTION);
    const outdated = (slow && this.#refine()) || small || this.#isOutdated(ratio, damping);
    this.age = outdated ? Infinity : this.age + 1;
    return ratio;
  }

  /** From the trial point at `longest`, whose merit is `first`. `before` is the merit at the base. */
  #damp(damped: boolean, before: number, slope: number, longest: number, first: number): number {
    const { iterate, engine } = this;
    const { model, system, direction, work, scales } = iterate;
    const length = ({ address }: Vector): number => model.reductions.norm(address, scales.weights.address);
    // A Krylov solve would use the Jacobian of each trial point, and a residualScale names the norm to reduce.
    const natural = damped && !engine.iterative && !iterate.search.fixedScales;
    const contraction = (merit: number): number => {
      if (!natural || merit === Infinity) return merit / before;
      return engine.solve(system.residual, work) ? length(work) / length(direction) : Infinity;
    };
    const step: NewtonStep = {
      contraction: (damping) => contraction(iterate.tryDamping(damping)),
      slope,
      lineSearch: damped ? "interpolate" : "none",
      shortest: iterate.smallestDamping(),
      maxBacktracks: Infinity,
      stats: model.stats,
      onBetaConditionFailure: () => iterate.betaConditionFailures++,
    };
    return findDamping(step, longest, contraction(first));
  }

  /** After a small step that left the share `ratio` of the residual. Ends at the root, or else at the trial point. */
  #endsAtRoot(ratio: number, damping: number): boolean {
    const { iterate } = this;
    const better = ratio < 1;
    if (!better) iterate.retreat();
    this.enclosed = enclosesRoot(iterate, (...inputs) => this.#solvesTo(...inputs));
    if (this.enclosed || isRounding(iterate)) {
      if (better) iterate.accept(damping);
      return true;
    }
    this.endedSlowly = ratio > MULTIPLE_ROOT;
    // A multiple root at zero has no last digit to stop at.
    const merit = iterate.merit();
    if (iterate.tryZeros() && iterate.merit() <= merit && isRounding(iterate)) {
      iterate.accept(damping);
      return true;
    }
    iterate.tryDamping(damping);
    return false;
  }

  #solvesTo(rightSide: Vector, expected: Vector | undefined, limit: number): boolean {
    const { engine, iterate } = this;
    const { model, system, search, scales, work } = iterate;
    const { kernels } = model;
    const size = iterate.merit(rightSide);
    const rough = engine.iterative && model.reductions.wholeSize > SMALL_SYSTEM;
    for (const term of rough
      ? [ROOT_TEST_FORCING, ROOT_TEST_FORCING ** 2, SMALLEST_FORCING]
      : [SMALLEST_FORCING]) {
      system.forcing = term;
      system.tolerance = term * (search.fixedScales ? limit : size);
      search.reduction = 0;
      const solved = engine.solve(rightSide, work);
      if (!solved && !(search.reduction > 0 && search.reduction <= USEFUL_REDUCTION)) return false;
      if (expected) {
        kernels.divide(model.size, work.address, expected.address, work.address);
        kernels.addConstant(model.size, work.address, -1, work.address);
      }
      const miss = expected ? model.reductions.largest(work.address) : scales.distance(work, system.y);
      // Where the answer is known, the miss includes what a Krylov solve left.
      if (miss + (expected ? 0 : search.reduction * this.#errorBound(size)) <= limit) return true;
      if (!solved || (!expected && miss > limit)) return false;
    }
    return false;
  }

  /** The tolerances of error that a residual of this size may stand for, by what the Krylov solves have seen. */
  #errorBound(merit: number): number {
    const { search, scales, base } = this.iterate;
    return search.inverseNorm * merit * scales.tolerancesPerUnit(base);
  }

  /** Solves for the update, and sets `distance`. Returns whether the update is small enough to be the last. */
  #findDirection(before: number): boolean {
    const { iterate } = this;
    const { search, settings } = iterate;
    if (!this.engine.iterative)
      return this.#solve(ROOT_TEST_FORCING, before) && this.byUpdate && this.distance <= SMALL_UPDATE;

    const excess = this.byUpdate
      ? this.#errorBound(before) / SMALL_UPDATE
      : iterate.residualNorm() / settings.residualTolerance;
    const floor = settings.tuning.forcingFloor && excess > 0 ? FLOOR_MARGIN / excess : 0;
    const term = Math.max(this.forcing.term, Math.min(floor, LARGEST_FLOOR));
    return (
      this.#solve(excess > 0 && excess <= 1 ? Math.min(term, LARGEST_FLOOR) : term, before) &&
      this.byUpdate &&
      this.distance + search.reduction * this.#errorBound(before) <= SMALL_UPDATE
    );
  }

  #solve(term: number, before: number): boolean {
    const { system, search, direction, scales, base } = this.iterate;
    system.forcing = term;
    // For a solver of the user's. Measured scales bring the residual to the units of the update.
    system.tolerance = term * (search.fixedScales ? Math.min(1, this.distance) : before);
    search.reduction = 0;
    const solved = this.engine.solve(system.residual, direction);
    const useful = solved || (search.reduction > 0 && search.reduction <= USEFUL_REDUCTION);
    if (useful && !this.engine.iterative) this.secant.improve(direction);
    this.distance = useful ? scales.distance(direction, base) : NaN;
    return useful;
  }

  /** A poor step as short as a difference's shows that F varies on a finer scale than the Jacobian was taken on. */
  #refine(): boolean {
    const { scales, direction, base } = this.iterate;
    if (!(scales.relativeLength(direction, base) < UNIT)) return false;
    const refined = scales.refine();
    return (
      this.iterate.shortenDifferences(scales.relativeLength(direction, base) / STEP_PER_INCREMENT) || refined
    );
  }

  /** Whether a new Jacobian, or preconditioner, would be likely to save more than it costs. */
  #isOutdated(ratio: number, damping: number): boolean {
    const { engine, iterate } = this;
    const { search, system, settings, scales, base } = iterate;
    if (engine.iterative) return search.reduction > system.forcing || scales.hasDrifted(base);
    if (damping < 1 || ratio > CONTRACTION) return true;
    const excess = this.byUpdate
      ? (ratio * this.distance) / SMALL_UPDATE
      : iterate.residualNorm() / settings.residualTolerance;
    const remaining = Math.log(excess) / (-SECANT_GAIN * Math.log(ratio));
    return remaining > FRESH_ITERATIONS + engine.factorCost + engine.evaluationCost;
  }
}
