import type { Vector } from "../../wasm/workspace.js";
import type { ConvergenceMonitor, KrylovMethod } from "./method.js";
import type { KrylovSpace } from "./space.js";

/** These methods divide by cosines, and start afresh rather than use one below this. */
export const BREAKDOWN = 1e-10;

/** A method built on the two-sided Lanczos process, which restarts with a new shadow residual when it breaks down. */
export abstract class TwoSidedMethod implements KrylovMethod {
  readonly residual: Vector;
  /** The shadow residual, during a solve. */
  readonly spare: Vector;
  protected readonly search: Vector;
  /** Where a right preconditioner writes. */
  protected readonly preconditioned: Vector;

  constructor(protected readonly space: KrylovSpace) {
    this.residual = space.vector();
    this.spare = space.vector();
    this.search = space.vector();
    this.preconditioned = space.right ? space.vector() : this.search;
  }

  iterate(x: Vector, monitor: ConvergenceMonitor): void {
    do {
      this.space.copy(this.residual, this.spare);
      this.space.copy(this.residual, this.search);
    } while (this.runToBreakdown(x, monitor));
  }

  /** Returns true if it broke down after some progress, so that a new shadow residual may get further. */
  protected abstract runToBreakdown(x: Vector, monitor: ConvergenceMonitor): boolean;
}
