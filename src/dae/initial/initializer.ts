import { shortestStep } from "../../driver/time.js";
import { checkResidual } from "../../model/first-call.js";
import type { Workspace } from "../../wasm/workspace.js";
import { explainNotFinite } from "../diagnosis/step.js";
import type { NewtonParts } from "../parts.js";
import { ConsistentSearch } from "./consistent.js";
import { searchAround } from "./guesses.js";
import { passJump } from "./jump.js";
import { Mass } from "./mass.js";
import { findSteadyState } from "./steady.js";

/** The first step is at most this share of the way to go, and moves y by at most half a tolerance. */
const SHARE_OF_SPAN = 1e-3;

/** However short the span, α and the slopes that it multiplies must not overflow. */
const SHORTEST_ARTIFICIAL_STEP = 1e-200;

/** Makes the system's state fit to start from. */
export class Initializer {
  /** The algebraic variables at the last start. Unless `reportsAlgebraic`, they are found only where needed. */
  algebraic: readonly number[] = [];
  reportsAlgebraic = false;
  private started = false;
  /** The longest first step, with its sign. */
  private longest = 0;

  constructor(private readonly parts: NewtonParts) {}

  /** Returns the size of the first step toward `limit`. */
  makeConsistent(t: number, limit: number): number {
    const { system, model, weights, policy, settings } = this.parts;
    const first = !this.started;
    const span = Math.abs(limit - t);
    const scale = span > 0 && span < Infinity ? span : 1;
    this.longest =
      (limit < t ? -1 : 1) *
      Math.max(SHORTEST_ARTIFICIAL_STEP, Math.min(SHARE_OF_SPAN * scale, settings.maxStep));
    system.t = t;
    system.stepSize = this.longest;
    system.tolerance = settings.tuning.linearTolerance * settings.tuning.initialTolerance;
    policy.invalidate();
    if (first && typeof settings.excludeFromError === "object") weights.exclude(settings.excludeFromError);
    weights.update(system);
    if (first) checkResidual(model, t, system, system.residual);
    else system.evaluate();

    const kind = first ? settings.initial : "consistent";
    const workspace = model.workspace.child();
    try {
      const search = (): void => this.#search(kind, workspace.child());
      const steady = kind === "steady";
      const unknowns = (): readonly number[] =>
        steady ? [...system.y.view.keys()] : new Mass(this.parts, workspace).algebraic;
      if (kind === "given") search();
      else searchAround(this.parts, unknowns, !steady, search);
    } finally {
      workspace.release();
    }
    this.started = true;
    weights.update(system);
    // No round share of the span, or the first steps could all land on the zeros of a periodic input.
    const size =
      (first && settings.firstStep) ||
      Math.min(Math.abs(this.#suggestStep()), 0.809017 * Math.abs(this.longest));
    return Math.sign(this.longest) * Math.max(size, shortestStep(t));
  }

  #search(kind: "consistent" | "steady" | "given", workspace: Workspace): void {
    const { parts } = this;
    const { model, system, settings, weights } = parts;
    if (!model.reductions.isFinite(system.residual.address)) throw explainNotFinite(parts, true);
    if (kind === "steady") {
      findSteadyState(parts, workspace);
      // With α = 0 nothing has checked ∂F/∂y′.
      parts.policy.invalidate();
      system.stepSize = this.longest;
      // A step input ends a steady state at once, which only a solve needs to know.
      if (!this.reportsAlgebraic && passJump(parts, this.longest)) kind = "consistent";
    }
    const excludes = settings.excludeFromError === "algebraic";
    if (kind !== "consistent" && !excludes && !this.reportsAlgebraic) return;
    const mass = new Mass(parts, workspace);
    this.algebraic = mass.algebraic;
    if (excludes) weights.exclude(mass.algebraic);
    if (kind !== "consistent") return;
    mass.solveForSlopes();
    if (mass.explicit) return mass.solveForSlopes();
    // A step can cross a jump in y′, but not one in y.
    passJump(parts, this.longest);
    const slopesGiven = !this.started && settings.yp0 !== undefined;
    new ConsistentSearch(parts, workspace, mass, () => this.#suggestStep()).run(slopesGiven);
  }

  #suggestStep(): number {
    const { system, weights } = this.parts;
    const { longest } = this;
    const move = Math.abs(longest) * weights.testedNorm(system.yp.address);
    return move > 0.5
      ? Math.sign(longest) * Math.max(Math.abs(longest) * (0.5 / move), SHORTEST_ARTIFICIAL_STEP)
      : longest;
  }
}
