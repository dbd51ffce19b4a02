import type { Model } from "../../model/model.js";
import type { Pattern } from "../sparsity/pattern.js";
import { allKernels } from "../../wasm/extra.js";
import type { Address, AllKernels } from "../../wasm/kernels/index.js";
import type { Vector, Workspace } from "../../wasm/workspace.js";
import { GroupedLayout } from "./grouped-layout.js";

/** A = ∂F/∂y and M = ∂F/∂y′ on one pattern. */
export class Matrices {
  readonly workspace: Workspace;
  readonly layout: GroupedLayout;
  readonly state: Vector;
  readonly mass: Vector;
  /** Counts the times that they have been evaluated with new increments. */
  reviews = 0;
  private readonly kernels: AllKernels;
  /** Holds M while `diagonal` is true. */
  private readonly massDiagonal: Vector;
  private diagonal = false;

  /** M starts as the identity, which is that of an ODE. */
  constructor(
    private readonly model: Model,
    readonly pattern: Pattern,
  ) {
    this.workspace = model.workspace.child();
    this.kernels = allKernels(model.kernels);
    this.massDiagonal = this.workspace.vector(model.size);
    this.layout = new GroupedLayout(this.workspace, pattern);
    this.state = this.workspace.vector(this.layout.length);
    this.mass = this.workspace.vector(this.layout.length);
    for (let i = 0; i < model.size; i++) this.mass.view[this.layout.locate(i, i)] = 1;
  }

  /** out = values·x */
  times(values: Vector, x: Address, out: Address): void {
    this.kernels.multiplyMatrix(this.layout.address, values.address, 0, x, out);
  }

  /** out = |values|·|x| */
  absoluteTimes(values: Vector, x: Address, out: Address): void {
    this.kernels.multiplyMatrix(this.layout.address, values.address, 1, x, out);
  }

  /** out = Aᵀ·x */
  transposedStateTimes(x: Address, out: Address): void {
    this.kernels.multiplyTransposed(this.layout.address, this.state.address, x, out);
  }

  /** out = Mᵀ·x */
  transposedMassTimes(x: Address, out: Address): void {
    if (this.diagonal) this.kernels.multiply(this.model.size, this.massDiagonal.address, x, out);
    else this.kernels.multiplyTransposed(this.layout.address, this.mass.address, x, out);
  }

  /** After an evaluation with new increments. A `constant` M stays as it is until the next. */
  review(constant: boolean): void {
    const { size, columnStarts, rowIndices } = this.pattern;
    const mass = this.mass.view;
    this.reviews++;
    this.diagonal = constant;
    for (let j = 0, k = 0; j < size && this.diagonal; j++) {
      for (; k < columnStarts[j + 1]; k++) {
        if (rowIndices[k] === j) this.massDiagonal.view[j] = mass[k];
        else if (mass[k] !== 0) this.diagonal = false;
      }
    }
  }
}
