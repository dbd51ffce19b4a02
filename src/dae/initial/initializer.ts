import { shortestStep } from "../../driver/time.js";
import { checkResidual } from "../../model/first-call.js";
import type { Workspace } from "../../wasm/workspace.js";
import { explainNoStart } from "../diagnosis/start.js";
import { explainNotFinite } from "../diagnosis/step.js";
import type { NewtonParts } from "../parts.js";
import { ConsistentSearch } from "./consistent.js";
import { Mass } from "./mass.js";
import { DampedNewton } from "./newton.js";

/** The first step is at most this share of the way to go, and moves y by at most half a tolerance. */
const SHARE_OF_SPAN = 1e-3;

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
    this.longest = (limit < t ? -1 : 1) * Math.min(SHARE_OF_SPAN * scale, settings.maxStep);
    system.t = t;
    system.stepSize = this.longest;
    system.tolerance = settings.tuning.linearTolerance * settings.tuning.initialTolerance;
    policy.invalidate();
    if (first && typeof settings.excludeFromError === "object") weights.exclude(settings.excludeFromError);
    weights.update(system);
    if (first) checkResidual(model, t, system, system.residual);
    else system.evaluate();
    if (!model.reductions.isFinite(system.residual.address)) throw explainNotFinite(this.parts, true);

    const workspace = model.workspace.child();
    try {
      this.search(first ? settings.initial : "consistent", workspace);
    } finally {
      workspace.release();
    }
    this.started = true;
    weights.update(system);
    const size = (first && settings.firstStep) || Math.abs(this.suggestStep());
    return Math.sign(this.longest) * Math.max(size, shortestStep(t));
  }

  private search(kind: "consistent" | "steady" | "given", workspace: Workspace): void {
    const { parts } = this;
    const { settings, weights } = parts;
    if (kind === "steady") this.findSteadyState(workspace);
    const excludes = settings.excludeFromError === "algebraic";
    if (kind !== "consistent" && !excludes && !this.reportsAlgebraic) return;
    const mass = new Mass(parts, workspace);
    this.algebraic = mass.algebraic;
    if (excludes) weights.exclude(mass.algebraic);
    if (kind !== "consistent") return;
    mass.solveForSlopes();
    if (mass.explicit) return mass.solveForSlopes();
    const slopesGiven = !this.started && settings.yp0 !== undefined;
    new ConsistentSearch(parts, workspace, mass, () => this.suggestStep()).run(slopesGiven);
  }

  private findSteadyState(workspace: Workspace): void {
    const { stats } = this.parts.model;
    const outcome = new DampedNewton(this.parts, workspace, [], true).solve("state", 0, true);
    if (outcome !== "converged") throw explainNoStart(this.parts, outcome, stats.newtonIterations > 0, 0)();
    // With α = 0 nothing has checked ∂F/∂y′.
    this.parts.policy.invalidate();
    this.parts.system.stepSize = this.longest;
  }

  private suggestStep(): number {
    const { system, weights } = this.parts;
    const { longest } = this;
    const move = Math.abs(longest) * weights.testedNorm(system.yp.address);
    return move > 0.5 ? Math.sign(longest) * Math.max(Math.abs(longest) * (0.5 / move), 1e-200) : longest;
  }
}
