import { weyl } from "../../core/weyl.js";
import type { State } from "../../model/model.js";
import type { Vector, Workspace } from "../../wasm/workspace.js";
import type { Linearization } from "../linearization.js";
import { LINEARITY_INCREMENT } from "../mass.js";

/** Sizes of the shifts, tried in turn until F stays within its domain. */
const SCALES = [1, 1e-4, -1e-4];

/** Shows which equations hold which variables, by whether F changes at all when they move. */
export class Probe {
  readonly size: number;
  private readonly point: State;
  private readonly moved: State;
  private readonly base: Vector;
  private readonly t: number;

  /**
   * With `aside`, it looks a little way off the system's point, where a coefficient that happens to be zero
   * shows all the same. With `slopesOnly`, y′ moves and y does not.
   */
  constructor(
    private readonly system: Linearization,
    workspace: Workspace,
    aside: boolean,
    private readonly slopesOnly: boolean,
  ) {
    const { model } = system;
    this.size = model.size;
    this.point = model.createState(workspace);
    this.moved = model.createState(workspace);
    this.base = workspace.vector(model.size);
    this.t = aside ? system.t + system.stepSize : system.t;
    for (const scale of SCALES) {
      this.#place(aside ? scale : 0, scale);
      model.evaluate(this.t, this.point, this.base);
      if (!model.reductions.isFinite(this.base.address)) continue;
      if (slopesOnly) return;
      model.evaluate(this.t, { y: this.moved.y, yp: this.point.yp }, model.scratch);
      if (model.reductions.isFinite(model.scratch.address)) return;
    }
    this.#place(0, SCALES[1]);
    model.evaluate(this.t, this.point, this.base);
  }

  #place(offset: number, reach: number): void {
    const { y, yp, weights } = this.system;
    const { point, moved } = this;
    for (let i = 0; i < this.size; i++) {
      const value = y.view[i];
      const tolerance = weyl(i) / weights.view[i];
      // Large enough for a product of two shifts to survive rounding; away from zero, where domains end.
      const size = 1e-4 * Math.abs(value) + Math.min(1e5 * tolerance, Math.max(tolerance, 1e-3 * weyl(i)));
      const shift = this.slopesOnly ? tolerance : size;
      point.y.view[i] = value + offset * (value < 0 ? -shift : shift);
      point.yp.view[i] = yp.view[i] + offset * shift;
      moved.y.view[i] = point.y.view[i] + (this.slopesOnly ? 0 : 10 * reach * (value < 0 ? -size : size));
      moved.yp.view[i] =
        point.yp.view[i] + (reach === 1 || this.slopesOnly ? LINEARITY_INCREMENT * tolerance : 1e3 * size);
    }
  }

  /** Starts a trial, with every variable at rest. */
  begin(): void {
    this.system.model.stage(this.point);
  }

  /** Moves the variables from `first` up to `end`. */
  move(first: number, end: number): void {
    const { staged } = this.system.model;
    const y = staged.y.view;
    const yp = staged.yp.view;
    for (let i = first; i < end; i++) {
      y[i] = this.moved.y.view[i];
      yp[i] = this.moved.yp.view[i];
    }
  }

  /** Ends the trial: sets `bit` in the mask of each equation that changed, and returns whether any did. */
  mark(masks: Int32Array, bit: number): boolean {
    const { model } = this.system;
    model.stats.differenceEvaluations++;
    model.evaluateStaged(this.t, model.scratch);
    const response = model.scratch.view;
    const base = this.base.view;
    let any = false;
    for (let i = 0; i < base.length; i++) {
      if (response[i] === base[i] || Number.isNaN(base[i])) continue;
      masks[i] |= bit;
      any = true;
    }
    return model.reductions.any(any);
  }
}
