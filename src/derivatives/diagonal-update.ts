import { weyl } from "../core/weyl.js";
import type { Address } from "../wasm/kernels/index.js";
import type { Vector, Workspace } from "../wasm/workspace.js";
import type { Layout } from "./layout.js";
import type { Linearization } from "./linearization.js";

/** A change below this share of its row is taken for the error of a difference quotient. */
const NEGLIGIBLE = 1e-5;

/** Negligible changes could still matter to an ill-conditioned matrix, so all of it is evaluated after this many. */
const MOST_IN_A_ROW = 15;

/**
 * Where the coupling is linear and only local terms are not, as with diodes to ground or a reaction in one
 * species, ∂F/∂y changes only on its diagonal. One evaluation of F then renews it, and a second one confirms that.
 */
export class DiagonalUpdate {
  private readonly defects: Vector;
  private readonly change: Vector;
  private readonly product: Vector;
  private inARow = 0;
  /** Chances to let pass, and how many the next failure will cost. */
  private waiting = 0;
  private penalty = 2;

  constructor(
    private readonly system: Linearization,
    private readonly layout: Layout,
    workspace: Workspace,
  ) {
    const { size } = system.model;
    this.defects = workspace.vector(size);
    this.change = workspace.vector(size);
    this.product = workspace.vector(size);
  }

  /** Brings the ∂F/∂y at `values` up to date. Returns false, having left it alone, if it must be evaluated in full. */
  apply(values: Address, increments: Vector): boolean {
    if (this.waiting-- > 0 || ++this.inARow % (MOST_IN_A_ROW + 1) === 0) return false;
    if (this.#correct(values, increments)) {
      this.penalty = 2;
      return true;
    }
    this.inARow = 0;
    this.waiting = this.penalty;
    this.penalty *= 4;
    return false;
  }

  #correct(values: Address, increments: Vector): boolean {
    const { layout } = this;
    const { kernels, size, scratch, workspace } = this.system.model;
    const steps = increments.view;
    const change = this.change.view;
    for (let i = 0; i < size; i++) change[i] = weyl(i) * steps[i];
    const first = this.#findDefects(values, increments, this.defects);
    const second = this.#findDefects(values, this.change, scratch);
    kernels.multiplyMatrix(layout.address, values, 1, increments.address, this.product.address);
    const rows = this.product.view;
    for (let i = 0; i < size; i++) {
      const unexplained = second[i] - weyl(i) * first[i];
      if (!(Math.abs(unexplained) - NEGLIGIBLE * (rows[i] + Math.abs(first[i])) <= 0)) return false;
    }
    const { doubles } = workspace.heap;
    // If nothing has changed, whatever called for a new Jacobian lies in the errors of this one.
    let changed = false;
    for (let i = 0; i < size; i++) {
      // Entries that are right stay as they are: a zero must not fill with rounding errors.
      if (Math.abs(first[i]) <= NEGLIGIBLE * rows[i]) continue;
      doubles[(values >>> 3) + layout.locate(i, i)] += first[i] / steps[i];
      changed = true;
    }
    return changed;
  }

  /** out = F(y + change) − F(y) − values·change */
  #findDefects(values: Address, change: Vector, out: Vector): Float64Array {
    const { system } = this;
    const { model } = system;
    const { kernels, size, staged } = model;
    model.stage(system, out);
    kernels.linearSum(size, 1, staged.y.address, 1, change.address, staged.y.address);
    model.stats.differenceEvaluations++;
    model.evaluateStaged(system.t, out);
    kernels.multiplyMatrix(this.layout.address, values, 0, change.address, this.product.address);
    kernels.linearSum(size, 1, out.address, -1, system.residual.address, out.address);
    kernels.linearSum(size, 1, out.address, -1, this.product.address, out.address);
    return out.view;
  }
}
