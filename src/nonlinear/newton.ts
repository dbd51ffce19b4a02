import type { LinearEngine } from "../linear/engine.js";
import { crossesZero, isBalanced, measureRows } from "./evidence.js";
import { Forcing, SMALLEST_FORCING } from "./forcing.js";
import type { Iterate } from "./iterate.js";
import { searchLine, stayInDomain } from "./line-search.js";
import { UNIT } from "./scales.js";
import { Secant } from "./secant.js";

/** An update of this many tolerances is the last. At a root of multiplicity m, the error left is m − 1 updates. */
const SMALL_UPDATE = 0.25;

/** A step that leaves more than this share of the residual is poor. Newton's leaves at most 1/e near any root. */
const CONTRACTION = 0.5;

/** At a double root it leaves a quarter. So may a step this small beside its variables, by rounding. */
const MULTIPLE_ROOT = 0.2;
const NOISE = 1e-11;

/** A search crawls when this many steps in a row each leave more than this share of the residual. */
const CRAWL_STEPS = 6;
const CRAWL_RATIO = 0.98;

/** The iterations that are still needed after a new Jacobian, as a rule. */
const FRESH_ITERATIONS = 3;

/** Secant updates speed up the iteration on an old Jacobian by about this factor. */
const SECANT_GAIN = 1.5;

/** A Krylov solve that leaves more than this share of its residual gives no direction. */
const USEFUL_REDUCTION = 0.999;

/** The forcing term of a solve that is to vouch for a small update. Up to the size given, far more costs little. */
const VOUCHING = 0.01;
const SMALL_SYSTEM = 100;

/** The forcing term need not take the residual below this share of what the tolerances allow. */
const FLOOR_MARGIN = 0.3;
const LARGEST_FLOOR = 0.1;

export type Outcome = "converged" | "singular" | "linear-failed" | "stalled" | "crawling";

/** Inexact Newton iteration (the SUNDIALS paper, section 2.2), on a Jacobian that is kept for as long as that pays. */
export class Newton {
  /** The size of the last update, in tolerances. */
  distance = Infinity;
  /** Whether the last step, though small, did no better than at a multiple root. */
  endedSlowly = false;
  /** The steps taken since the engine's `setup`; Infinity if a new one is due. */
  private age = Infinity;
  private forcing: Forcing;
  private readonly byUpdate: boolean;
  private readonly secant: Secant;

  constructor(
    private readonly iterate: Iterate,
    readonly engine: LinearEngine,
  ) {
    const { model, settings } = iterate;
    this.forcing = new Forcing(settings);
    this.byUpdate = Number.isNaN(settings.residualTolerance);
    this.secant = new Secant(model, iterate.scales.weights);
  }

  /** Iterates from the base, and ends at the base. Unless `damped`, it takes whole steps, up to `maxSteps`. */
  run(damped: boolean, maxSteps = Infinity): Outcome {
    const { iterate } = this;
    this.age = Infinity;
    this.forcing = new Forcing(iterate.settings);
    for (let steps = 0, crawls = 0; !iterate.isRoot();) {
      if (steps >= maxSteps || crawls >= CRAWL_STEPS) return "crawling";
      if (this.age >= iterate.settings.tuning.maxJacobianAge && !this.setup()) return "singular";
      const fresh = this.age === 0;
      const ratio = this.#step(damped);
      if (typeof ratio === "number") {
        steps++;
        crawls = damped && iterate.settings.fallback && ratio > CRAWL_RATIO ? crawls + 1 : 0;
      } else if (ratio === "converged" || (fresh && !(ratio === "stalled" && this.#refine()))) return ratio;
      else {
        this.age = Infinity;
        this.forcing.term = Math.min(this.forcing.term, VOUCHING);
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
    const { search, scales, direction, base } = iterate;
    const current = this.age === 0 || engine.iterative;
    const before = iterate.merit();
    const small = this.#findDirection(before);
    if (!(this.distance < Infinity)) return engine.iterative ? "linear-failed" : "singular";

    const longest = iterate.longestShare();
    const first = iterate.tryShare(longest);
    const contracts = first <= CONTRACTION * before;
    if (small && contracts && longest === 1 && isBalanced(iterate)) {
      this.endedSlowly = first > MULTIPLE_ROOT * before && scales.share(direction, base) > NOISE;
      iterate.accept(1);
      return "converged";
    }
    if (small && !contracts) {
      if (crossesZero(iterate, this.distance, before) && isBalanced(iterate)) return "converged";
      if (current) iterate.tryShare(longest);
    }

    // The slope of the squared residual, if what a Krylov solve left is orthogonal to what it removed.
    const slope = -2 * (1 - search.reduction ** 2);
    let share = contracts ? longest : 0;
    if (current && !contracts)
      share = damped
        ? searchLine(iterate, before, slope, longest, first)
        : stayInDomain(iterate, longest, first);
    if (share === 0) {
      iterate.retreat();
      return "stalled";
    }
    const ratio = iterate.merit() / before;
    iterate.accept(share);
    if (iterate.projected) this.secant.forget();
    this.forcing.update(ratio, Math.sqrt(Math.max(0, 1 + slope * share * (1 - share / 2))));
    const outdated = small || (!contracts && current && this.#refine()) || this.#isOutdated(ratio, share);
    this.age = outdated ? Infinity : this.age + 1;
    return ratio;
  }

  /** Solves for the update, and sets `distance`. Returns whether the update is small enough to be the last. */
  #findDirection(before: number): boolean {
    const { iterate } = this;
    const { search, model, settings, scales, base } = iterate;
    if (!this.engine.iterative)
      return this.#solve(VOUCHING, before) && this.byUpdate && this.distance <= SMALL_UPDATE;

    // A residual of this size may stand for an error of this many tolerances.
    const bound = (): number => search.gain * before * scales.tolerancesPerUnit(base);
    const excess = this.byUpdate
      ? bound() / SMALL_UPDATE
      : iterate.residualNorm() / settings.residualTolerance;
    const floor = settings.tuning.forcingFloor && excess > 0 ? FLOOR_MARGIN / excess : 0;
    const vouching = model.reductions.wholeSize <= SMALL_SYSTEM ? SMALLEST_FORCING : VOUCHING;
    const isSmall = (): boolean =>
      this.byUpdate && this.distance + search.reduction * bound() <= SMALL_UPDATE;
    if (!(excess > 0 && excess <= 1)) {
      const term = Math.max(this.forcing.term, Math.min(floor, LARGEST_FLOOR));
      if (!this.#solve(term, before) || !isSmall()) return false;
      if (search.reduction <= vouching) return true;
    }
    return this.#solve(vouching, before) && isSmall();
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
    return scales.share(direction, base) < UNIT && scales.refine();
  }

  /** Whether a new Jacobian, or preconditioner, would be likely to save more than it costs. */
  #isOutdated(ratio: number, share: number): boolean {
    const { engine, iterate } = this;
    const { search, system, settings, scales, base } = iterate;
    if (engine.iterative) return search.reduction > system.forcing || scales.hasDrifted(base);
    if (share < 1 || ratio > CONTRACTION) return true;
    const excess = this.byUpdate
      ? (ratio * this.distance) / SMALL_UPDATE
      : iterate.residualNorm() / settings.residualTolerance;
    const remaining = Math.log(excess) / (-SECANT_GAIN * Math.log(ratio));
    return remaining > FRESH_ITERATIONS + engine.factorCost + engine.evaluationCost;
  }
}
