import type { Linearization } from "../../linear/linearization.js";
import { irregular, VAST } from "../../linear/mass.js";
import type { State } from "../../model/model.js";
import type { Vector, Workspace } from "../../wasm/workspace.js";

/**
 * Asks which derivatives F holds. It looks a little way off the system's point, where a coefficient of y′ that
 * happens to be zero at the start shows all the same.
 */
export class SlopeProbe {
  private readonly point: State;
  private readonly base: Vector;
  private readonly t: number;

  constructor(
    private readonly system: Linearization,
    workspace: Workspace,
  ) {
    const { model } = system;
    this.point = model.createState(workspace);
    this.base = workspace.vector(model.size);
    this.t = system.t + system.stepSize;
    const y = system.y.view;
    const yp = system.yp.view;
    const weights = system.weights.view;
    for (let i = 0; i < model.size; i++) {
      const shift = irregular(i) / weights[i];
      this.point.y.view[i] = y[i] < 0 ? y[i] - shift : y[i] + shift;
      this.point.yp.view[i] = yp[i] + shift;
    }
    model.evaluate(this.t, this.point, this.base);
  }

  /** Whether F holds the derivative of any of these variables. */
  holdsAny(variables: readonly number[]): boolean {
    const { model, weights } = this.system;
    const { scratch } = model;
    model.stage(this.point, scratch);
    const slopes = model.staged.yp.view;
    for (const i of variables) slopes[i] += (VAST * irregular(i)) / weights.view[i];
    model.evaluateStaged(this.t, scratch);
    const base = this.base.view;
    let changed = false;
    for (let i = 0; !changed && i < model.size; i++)
      changed = scratch.view[i] !== base[i] && !Number.isNaN(base[i]);
    return model.reductions.any(changed);
  }

  /** Those of the variables whose derivative F lacks. */
  lacking(variables: readonly number[]): readonly number[] {
    if (!this.holdsAny(variables)) return variables;
    return variables.length === 1 ? [] : variables.filter((variable) => !this.holdsAny([variable]));
  }
}
