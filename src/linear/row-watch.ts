import type { Weights } from "../model/weights.js";
import type { Address } from "../wasm/kernels/index.js";
import type { RowSizes } from "./engine.js";
import type { Linearization } from "./linearization.js";

/** A residual within this many roundings of its terms is noise. */
const NOISE_ROUNDINGS = 100;

/** A residual that an iteration changes by less than this share has not responded. */
const LEAST_RESPONSE = 0.02;

/** The user is warned if the steps that went unchecked may have left this many tolerances. */
const HARMFUL = 30;

/**
 * Where an equation has lost stiffness since its Jacobian was taken, as when a switch opens, Newton's updates for it
 * are too small to show in any norm: the iteration seems to converge, and the variable follows its prediction
 * unchecked. What gives it away is that the equation's residual does not respond to an iteration.
 */
export class RowWatch {
  /** Whether a row has failed to respond to the last iteration. Once can be chance. */
  suspicious = false;
  /** Whether one has ever stalled. It may again, so from then on every step is checked. */
  wary = false;
  private row = -1;
  private checkedStep = 0;
  private stateSums: Address = 0;
  private massSums: Address = 0;
  private last: Address = 0;

  constructor(
    private readonly system: Linearization,
    private readonly weights: Weights,
  ) {}

  /** After a new Jacobian. Without `sizes` there is nothing to watch. */
  adopt(sizes: RowSizes | undefined): void {
    const { workspace, size } = this.system.model;
    this.stateSums = sizes?.stateSums ?? 0;
    this.massSums = sizes?.massSums ?? 0;
    if (sizes) this.last ||= workspace.doubles(size);
  }

  /** Evaluates the residual after an iteration. Returns false if a row has now twice failed to respond. */
  evaluate(iteration: number): boolean {
    const { system, last, stateSums, massSums } = this;
    const { kernels, size, stats } = system.model;
    const residual = system.residual.address;
    if (stateSums !== 0) kernels.copy(size, residual, last);
    system.evaluate();
    if (stateSums === 0) return true;
    if (iteration > 1 && this.suspicious) {
      const value = system.residual.view[this.row];
      const before = system.model.workspace.heap.doubles[last / 8 + this.row];
      if (Math.abs(value - before) < LEAST_RESPONSE * Math.abs(value)) {
        this.report(this.row);
        return false;
      }
      this.row = -1;
    } else {
      const noise = NOISE_ROUNDINGS * this.weights.rounding;
      this.row = kernels.stalledRow(
        size,
        residual,
        last,
        LEAST_RESPONSE,
        noise,
        stateSums,
        Math.abs(system.alpha),
        massSums,
      );
    }
    this.suspicious = this.row >= 0;
    if (!this.suspicious) this.checkedStep = stats.steps;
    return true;
  }

  private report(row: number): void {
    const { model, residual, alpha } = this.system;
    const mass = Math.abs(alpha) * model.workspace.heap.doubles[this.massSums / 8 + row];
    const unchecked = model.stats.steps - this.checkedStep - 1;
    const harmed = !this.wary && mass > 0 && unchecked * Math.abs(residual.view[row]) > HARMFUL * mass;
    this.wary = true;
    if (!harmed) return;
    model.warn(
      "stiffness-lost",
      `${model.equation(row)} became far less stiff within the last ${unchecked} steps, which may have spoiled them. ` +
        "Mark the switch with a breakpoint or an event.",
    );
  }
}
