import { MatrixProbe, type IterationContext } from "./matrix-probe.js";
import type { Address } from "../wasm/kernels/index.js";
import type { Vector } from "../wasm/workspace.js";

/** The matrix is probed after this many steps, which bounds how long a mode that no row shows can stay frozen. */
const PROBE_INTERVAL = 8;

/** A residual within this many roundings of its row's terms is noise. */
const RESIDUAL_ROUNDINGS = 2;

export type Verdict = "converged" | "diverged" | "iterate";

/**
 * The share of Newton's tolerance that a step of this order aims at. What is left is noise to the next steps, whose
 * predictor multiplies it by up to 2^(k + 1) and whose error estimate divides that by k + 1.
 */
export function toleranceFactor(order: number): number {
  return (order + 1) / (2 << order);
}

/**
 * Newton's convergence test. A matrix that is far too large, in one row or one mode, gives tiny updates, so their
 * size alone proves nothing. The true residual after the first update is therefore always evaluated. An iterate
 * passes if that residual bounds its error with no help from the matrix, as |Fᵢ|/(α·∂Fᵢ/∂yᵢ′), or if its updates
 * are small, no row has stalled, and the matrix has lately removed a known error.
 */
export class ConvergenceTest {
  readonly probe: MatrixProbe;
  /** Set where more than the state is iterated on, and can move in a mode in which the state is at rest. */
  probesEveryStep = false;
  /** From the last residual: the norm of its bound, whether a row is suspect, and whether one has stalled. */
  bound = Infinity;
  private suspect = false;
  private stalled = false;
  /** Whether the bound leaves out a row as mere rounding, which rests on the matrix. */
  private excused = false;
  private stepsSinceProbe = 0;
  private readonly findings: Vector;
  private previous: Address = 0;
  private levels: Address = 0;

  constructor(private readonly context: IterationContext) {
    this.probe = new MatrixProbe(context);
    this.findings = context.system.model.workspace.vector(4);
  }

  /**
   * Judges an iterate whose update was, or was not, `small` enough for `goal`. The matrix is `fresh` if J was evaluated
   * for this step. Before "iterate", the residual is brought up to date.
   */
  judge(iteration: number, small: boolean, goal: number, fresh: boolean): Verdict {
    const first = iteration === 1;
    if (first) this.stepsSinceProbe += this.probesEveryStep ? PROBE_INTERVAL : 1;
    else if (small && !this.suspect) return "converged";
    this.evaluate(first && fresh);
    const bounded = this.bound <= goal && !this.suspect && !this.probesEveryStep;
    if (bounded && !this.excused) return "converged";
    // Successive probes go opposite ways, and at a kink only one of them meets the soft side.
    const probes = !first && this.stalled ? 2 : this.stepsSinceProbe >= PROBE_INTERVAL ? 1 : 0;
    for (let count = 0; count < probes; count++) if (!this.verifyMatrix(fresh, probes > 1)) return "diverged";
    if (bounded) return "converged";
    return small && !(first && (this.suspect || this.context.policy.inexact)) ? "converged" : "iterate";
  }

  /** Whether the matrix removes a known error at the system's point, whose residual must be up to date. */
  verifyMatrix(fresh: boolean, stalled = false): boolean {
    const passed = this.probe.passes(fresh, stalled);
    this.stepsSinceProbe = passed ? 0 : PROBE_INTERVAL;
    return passed;
  }

  /** The residuals that an old matrix left are no measure for a new one, so `anew` forgets their levels. */
  private evaluate(anew: boolean): void {
    const { system, policy, weights } = this.context;
    const { model, residual, y, yp } = system;
    const { kernels, size, staged } = model;
    if (this.probe.matrixFree) return system.evaluate();
    const levels = (this.levels ||= model.workspace.doubles(size));
    if (anew) kernels.fill(size, 0, levels);
    const previous = (this.previous ||= model.workspace.doubles(size));
    kernels.restage(
      size,
      y.address,
      yp.address,
      staged.y.address,
      staged.yp.address,
      residual.address,
      previous,
    );
    model.evaluateStaged(system.t, residual);
    // Where a size is unknown its factor is 0, and any finite vector stands in for it.
    const { stateSums, massDiagonal: mass } = policy;
    const { address, view } = this.findings;
    kernels.examineRows(
      size,
      residual.address,
      previous,
      1 - policy.updateScale,
      mass ? Math.abs(system.alpha) : 0,
      mass || system.weights.address,
      system.weights.address,
      stateSums ? RESIDUAL_ROUNDINGS * weights.rounding : 0,
      stateSums || system.weights.address,
      levels,
      address,
    );
    model.reductions.sumEach(view, 0, 4);
    this.bound = Math.sqrt(view[0] / model.reductions.wholeSize);
    this.suspect = view[1] > 0;
    this.stalled = view[2] > 0;
    this.excused = view[3] > 0;
  }
}
