import type { Vector } from "../../wasm/workspace.js";
import type { ConvergenceMonitor } from "./method.js";
import { BREAKDOWN, TwoSidedMethod } from "./two-sided.js";

/**
 * Transpose-free QMR (Freund 1993), which smooths the half steps of conjugate gradients squared. It smooths their
 * residuals too, and so stops by the residual itself rather than a bound. An iteration takes two products.
 */
export class Tfqmr extends TwoSidedMethod {
  /** The residual before smoothing. */
  private readonly rough = this.space.vector();
  private readonly image = this.space.vector();
  /** The image of the direction that is conjugate to those before. */
  private readonly conjugate = this.space.vector();
  private readonly change = this.space.vector();
  /** The direction whose image is `image`. */
  private direction = this.search;

  protected runToBreakdown(x: Vector, monitor: ConvergenceMonitor): boolean {
    const { space, residual, rough, spare: shadow, search, image, conjugate, change } = this;
    space.copy(residual, rough);
    const shadowNorm = monitor.residual;
    let quasiResidual = shadowNorm;
    let overlap = shadowNorm ** 2;
    let carried = 0;
    let ratio = 0;
    space.norm = shadowNorm;
    for (let moved = false; ; moved = true) {
      monitor.iterations++;
      if (!this.multiply(monitor)) return false;
      const pivot = space.sum(1, image, ratio, moved ? conjugate : image, conjugate, shadow);
      if (!(Math.abs(pivot) > BREAKDOWN * shadowNorm * space.norm)) return moved && !monitor.exhausted;
      const step = overlap / pivot;
      let nextOverlap = 0;
      let roughNorm = 0;
      for (let half = 0; half < 2; half++) {
        if (half === 1) {
          space.sum(1, search, -step, conjugate, search);
          if (!this.multiply(monitor)) return false;
        }
        nextOverlap = space.sum(1, rough, -step, image, rough, shadow);
        roughNorm = space.norm;
        const tangent = roughNorm / quasiResidual;
        const share = 1 / (1 + tangent ** 2);
        quasiResidual *= tangent * Math.sqrt(share);
        space.sum(step, this.direction, carried, carried ? change : this.direction, change);
        carried = tangent ** 2 * share;
        space.sum(1, x, share, change, x);
        const solution = space.norm;
        space.sum(carried, residual, share, rough, residual);
        monitor.advance(solution, space.norm);
        if (monitor.satisfied) return false;
      }
      if (monitor.exhausted) return false;
      if (!(Math.abs(nextOverlap) > BREAKDOWN * shadowNorm * roughNorm)) return true;
      ratio = nextOverlap / overlap;
      overlap = nextOverlap;
      space.sum(1, image, ratio, conjugate, conjugate);
      space.sum(1, rough, ratio, search, search);
    }
  }

  /** Finds the image of `search`, which was written last. Returns false if it is not finite. */
  private multiply(monitor: ConvergenceMonitor): boolean {
    const { space, image } = this;
    this.direction = space.direction(this.search, space.norm, this.preconditioned);
    const length = space.norm;
    space.apply(1, this.direction, length, image, image);
    monitor.compare(length, space.norm);
    return space.norm < Infinity;
  }
}
