import { refuse } from "../../core/input.js";
import { probeDiagonalMass } from "../../linear/mass.js";
import type { Vector, Workspace } from "../../wasm/workspace.js";
import type { NewtonParts } from "../parts.js";
import { SlopeProbe } from "./algebraic.js";

/** How F depends on y′ at a start. */
export class Mass {
  /** The variables whose derivative F lacks. */
  readonly algebraic: readonly number[];
  /** ∂F/∂y′, where each equation is linear in its own variable's derivative and holds no other. */
  readonly diagonal: Vector | undefined;
  /** Whether y′ follows from y by division alone. */
  readonly explicit: boolean;

  /** The system's residual must be up to date. */
  constructor(
    private readonly parts: NewtonParts,
    workspace: Workspace,
  ) {
    const { system, model, settings, update } = parts;
    const entries = workspace.vector(model.size);
    this.diagonal = probeDiagonalMass(system, entries, update) ? entries : undefined;
    const candidates: number[] = [];
    for (let i = 0; i < model.size; i++) if (!this.diagonal || entries.view[i] === 0) candidates.push(i);
    this.explicit = this.diagonal !== undefined && !model.reductions.any(candidates.length > 0);
    const asked = settings.algebraic ?? candidates;
    if (!model.reductions.any(asked.length > 0)) {
      this.algebraic = asked;
      return;
    }
    const scratch = workspace.child();
    const lacking = new SlopeProbe(system, scratch).lacking(asked);
    scratch.release();
    if (settings.algebraic && lacking.length < asked.length && model.stats.steps === 0) {
      const wrong = asked.find((variable, k) => lacking[k] !== variable) ?? 0;
      refuse("algebraic", `lists ${model.variable(wrong)}, but the residual uses its derivative.`);
    }
    this.algebraic = lacking;
  }

  /** With a diagonal mass, solves each differential equation for its derivative. Keeps the residual up to date. */
  solveForSlopes(): void {
    if (!this.diagonal) return;
    const { system, model } = this.parts;
    const entries = this.diagonal.view;
    const residual = system.residual.view;
    const slopes = system.yp.view;
    let changed = false;
    for (let i = 0; i < entries.length; i++) {
      if (entries[i] === 0 || residual[i] === 0) continue;
      slopes[i] -= residual[i] / entries[i];
      changed = true;
    }
    if (model.reductions.any(changed)) system.evaluate();
  }
}
