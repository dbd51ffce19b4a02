import { explainNotFinite } from "../linear/diagnosis/observed.js";
import type { Workspace } from "../wasm/workspace.js";
import { ConsistentSearch } from "./consistent.js";
import type { DaeSettings, DaeContext } from "./context.js";
import { searchAround } from "./guesses.js";
import { passJump } from "./jump.js";
import { Mass } from "./mass.js";
import type { RestStepperFactory } from "./rest.js";
import { Start } from "./start.js";
import { SteadySearch } from "./steady.js";

/** Solves for what a DAE's start lacks. */
export class Initializer extends Start<DaeSettings> {
  /** The algebraic variables at the last start. Unless `reportsAlgebraic`, they are found only where needed. */
  algebraic: readonly number[] = [];
  reportsAlgebraic = false;
  /** Whether derivatives of the start will be asked for. */
  differentiated = false;

  constructor(
    context: DaeContext,
    private readonly createStepper: RestStepperFactory,
  ) {
    super(context);
  }

  protected complete(first: boolean): void {
    const { model, system, settings } = this.context;
    system.tolerance = settings.tuning.linearTolerance * settings.tuning.initialTolerance;
    const kind = first ? settings.initial : "consistent";
    model.withScratch((workspace) => {
      const steady = kind === "steady" ? new SteadySearch(this.context, this.createStepper) : undefined;
      const search = (): void => this.#search(kind, steady, workspace.child());
      const unknowns = (): readonly number[] =>
        steady ? [...system.y.view.keys()] : new Mass(this.context, workspace).algebraic;
      if (kind === "given") search();
      else searchAround(this.context, unknowns, !steady, search);
      if (this.differentiated) steady?.checkIsolated();
    });
  }

  #search(
    kind: "consistent" | "steady" | "given",
    steady: SteadySearch | undefined,
    workspace: Workspace,
  ): void {
    const { context } = this;
    const { model, system, settings, weights } = context;
    if (!model.reductions.isFinite(system.residual.address)) throw explainNotFinite(context, true);
    if (steady) {
      steady.run(workspace);
      // With α = 0 nothing has checked ∂F/∂y′.
      context.policy.invalidate();
      system.stepSize = this.longest;
      // A step input ends a steady state at once, which only a solve needs to know.
      if (!this.reportsAlgebraic && passJump(context, this.longest)) kind = "consistent";
    }
    const excludes = settings.excludeFromError === "algebraic";
    if (kind !== "consistent" && !excludes && !this.reportsAlgebraic) return;
    const mass = new Mass(context, workspace);
    this.algebraic = mass.algebraic;
    if (excludes) weights.exclude(mass.algebraic);
    if (kind !== "consistent") return;
    mass.solveForSlopes();
    if (mass.explicit) mass.solveForSlopes();
    // The second pass, too, may find that it is not.
    if (mass.explicit) return;
    // A step can cross a jump in y′, but not one in y.
    passJump(context, this.longest);
    const slopesGiven = !this.started && settings.yp0 !== undefined;
    new ConsistentSearch(context, workspace, mass, () => this.suggestStep()).run(slopesGiven);
  }
}
