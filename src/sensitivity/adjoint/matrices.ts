import type { Model } from "../../model/model.js";
import { SparseLayout } from "../../linear/structure/layout.js";
import type { Pattern } from "../../linear/structure/pattern.js";
import type { Address } from "../../wasm/kernels/index.js";
import type { Vector, Workspace } from "../../wasm/workspace.js";

/** A = ∂F/∂y and M = ∂F/∂y′ on one pattern. */
export class Matrices {
  readonly workspace: Workspace;
  readonly layout: SparseLayout;
  readonly state: Vector;
  readonly mass: Vector;

  /** M starts as the identity, which is that of an ODE. */
  constructor(
    private readonly model: Model,
    readonly pattern: Pattern,
  ) {
    this.workspace = model.workspace.child();
    this.layout = new SparseLayout(this.workspace, pattern);
    this.state = this.workspace.vector(this.layout.length);
    this.mass = this.workspace.vector(this.layout.length);
    for (let i = 0; i < model.size; i++) this.mass.view[this.layout.locate(i, i)] = 1;
  }

  /** out = values·x */
  times(values: Vector, x: Address, out: Address): void {
    this.model.kernels.multiplyMatrix(this.layout.address, values.address, 0, x, out);
  }

  /** out = |values|·|x| */
  absoluteTimes(values: Vector, x: Address, out: Address): void {
    this.model.kernels.multiplyMatrix(this.layout.address, values.address, 1, x, out);
  }

  /** out = valuesᵀ·x */
  transposedTimes({ view }: Vector, x: Address, out: Address): void {
    const { size, columnStarts, rowIndices } = this.pattern;
    const { doubles } = this.workspace.heap;
    for (let j = 0, k = 0; j < size; j++) {
      let sum = 0;
      for (; k < columnStarts[j + 1]; k++) sum += view[k] * doubles[x / 8 + rowIndices[k]];
      doubles[out / 8 + j] = sum;
    }
  }
}
