import type { Vector } from "../../wasm/workspace.js";
import type { ConvergenceMonitor } from "./method.js";
import { BREAKDOWN, TwoSidedMethod } from "./two-sided.js";

/** The stabilising step acts as if its cosine were at least this (Sleijpen and van der Vorst 1995). */
const LEAST_COSINE = 0.7;

/** BiCGStab (van der Vorst 1992). An iteration takes two products, unless the first is enough. */
export class Bicgstab extends TwoSidedMethod {
  private readonly searchImage = this.space.vector();
  private readonly residualImage = this.space.vector();

  protected runToBreakdown(x: Vector, monitor: ConvergenceMonitor): boolean {
    const { space, residual, spare: shadow, search, searchImage, residualImage } = this;
    const shadowNorm = monitor.residual;
    let searchNorm = shadowNorm;
    let overlap = shadowNorm ** 2;
    for (let moved = false; ; moved = true) {
      monitor.iterations++;
      let direction = space.direction(search, searchNorm, this.preconditioned);
      let length = space.norm;
      const pivot = space.apply(1, direction, length, searchImage, shadow);
      monitor.compare(length, space.norm);
      if (!(Math.abs(pivot) > BREAKDOWN * shadowNorm * space.norm)) return moved && !monitor.exhausted;
      const step = overlap / pivot;
      this.move(x, step, direction, searchImage, monitor);
      if (monitor.satisfied) return false;

      direction = space.direction(residual, monitor.residual, this.preconditioned);
      length = space.norm;
      const product = space.apply(1, direction, length, residualImage, residual);
      monitor.compare(length, space.norm);
      const ratio = monitor.residual / space.norm;
      if (!(ratio < Infinity)) return false;
      const cosine = product / (monitor.residual * space.norm);
      const smoothing = (cosine < 0 ? -ratio : ratio) * Math.max(Math.abs(cosine), LEAST_COSINE);
      const nextOverlap = this.move(x, smoothing, direction, residualImage, monitor);
      if (monitor.satisfied || monitor.exhausted) return false;
      if (!(Math.abs(nextOverlap) > BREAKDOWN * shadowNorm * monitor.residual)) return true;

      space.sum(1, search, -smoothing, searchImage, search);
      space.sum(1, residual, (nextOverlap / overlap) * (step / smoothing), search, search);
      searchNorm = space.norm;
      overlap = nextOverlap;
    }
  }

  /** Returns the new residual's dot product with the shadow. */
  private move(
    x: Vector,
    step: number,
    direction: Vector,
    image: Vector,
    monitor: ConvergenceMonitor,
  ): number {
    const { space, residual } = this;
    space.sum(1, x, step, direction, x);
    const solution = space.norm;
    const overlap = space.sum(1, residual, -step, image, residual, this.spare);
    monitor.advance(solution, space.norm);
    return overlap;
  }
}
