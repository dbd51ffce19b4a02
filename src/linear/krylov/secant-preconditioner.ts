import type { Address } from "../../wasm/kernels/index.js";
import type { Vector } from "../../wasm/workspace.js";
import type { Linearization } from "../../derivatives/linearization.js";
import type { BoundPreconditioner } from "./preconditioner.js";

/** The solves remembered, at two vectors each. */
const MEMORY = 3;

/** An update divides by a cosine, and is left out if that is below this. */
const LEAST_COSINE = 0.1;

/**
 * A preconditioner with Broyden's updates, which make it exact for the systems solved since its `setup`. Newton's
 * steps lie mostly in the slow modes that a preconditioner misses, so later solves need not find those again.
 */
export class SecantPreconditioner {
  /** Each update adds `change` times the product of `measure` with the result so far. */
  private readonly updates: { measure: Address; change: Vector }[] = [];
  private count = 0;

  constructor(
    private readonly system: Linearization,
    private readonly inner: BoundPreconditioner,
  ) {}

  forget(): void {
    this.count = 0;
  }

  solve(r: Vector, z: Vector, side?: "left" | "right"): boolean {
    const { kernels, size, reductions } = this.system.model;
    if (!this.inner.solve(r, z, side)) return false;
    for (let k = 0; k < this.count; k++) {
      const { measure, change } = this.updates[k];
      const along = reductions.sum(kernels.dot(size, measure, z.address));
      kernels.linearSum(size, 1, z.address, along, change.address, z.address);
    }
    return true;
  }

  /** Takes note that J·x is close to `rightSide`. */
  learn(rightSide: Vector, x: Vector): void {
    if (this.count === MEMORY) return;
    const { model, weights } = this.system;
    const { kernels, size, reductions, workspace } = model;
    const { measure, change } = (this.updates[this.count] ??= {
      measure: workspace.doubles(size),
      change: workspace.vector(size),
    });
    model.stats.preconditionerSolves++;
    if (!this.solve(rightSide, change, "right")) return;
    kernels.multiply(size, x.address, weights.address, measure);
    kernels.multiply(size, measure, weights.address, measure);
    const product = reductions.sum(kernels.dot(size, measure, change.address));
    const norms =
      reductions.norm(x.address, weights.address) * reductions.norm(change.address, weights.address);
    if (!(product > LEAST_COSINE * norms * reductions.wholeSize)) return;
    kernels.scale(size, 1 / product, measure, measure);
    kernels.linearSum(size, 1, x.address, -1, change.address, change.address);
    this.count++;
  }
}
