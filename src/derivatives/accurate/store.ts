import { allKernels } from "../../wasm/extra.js";
import type { Address, AllKernels } from "../../wasm/kernels/index.js";
import type { Vector } from "../../wasm/workspace.js";
import type { Linearization } from "../linearization.js";
import { SparseLayout } from "../sparsity/layout.js";
import type { Pattern } from "../sparsity/pattern.js";
import { JacobianStore } from "../store.js";

/** A = ∂F/∂y and M = ∂F/∂y′ by compressed columns, in a workspace of their own, with their transposed products. */
export class AccurateStore extends JacobianStore {
  declare readonly layout: SparseLayout;
  /** The entries of `mass`. An ODE has none. */
  readonly massValues: Vector;
  private readonly kernels: AllKernels;
  /** Holds M while `isDiagonal`. */
  private readonly diagonal: Vector;
  private isDiagonal = false;

  constructor(
    system: Linearization,
    readonly pattern: Pattern,
  ) {
    const workspace = system.model.workspace.child();
    super(system, new SparseLayout(workspace, pattern), workspace);
    this.kernels = allKernels(workspace.kernels);
    this.diagonal = workspace.vector(pattern.size);
    this.massValues = workspace.vector(this.massDiagonal ? 0 : this.layout.length);
    if (!this.massDiagonal) this.mass = this.massValues.address;
  }

  /** out = Aᵀ·x */
  multiplyStateTransposed(x: Address, out: Address): void {
    this.kernels.multiplyTransposed(this.layout.address, this.state, x, out);
  }

  /** out = Mᵀ·x */
  multiplyMassTransposed(x: Address, out: Address): void {
    const { kernels, pattern } = this;
    if (!this.mass) kernels.copy(pattern.size, x, out);
    else if (this.isDiagonal) kernels.multiply(pattern.size, this.diagonal.address, x, out);
    else kernels.multiplyTransposed(this.layout.address, this.mass, x, out);
  }

  /** After an evaluation of M. One that is `constant` until the next and diagonal gets a faster product. */
  classifyMass(constant: boolean): void {
    const { size, columnStarts, rowIndices } = this.pattern;
    const mass = this.massValues.view;
    this.isDiagonal = constant;
    for (let j = 0, k = 0; j < size && this.isDiagonal; j++) {
      for (; k < columnStarts[j + 1]; k++) {
        if (rowIndices[k] === j) this.diagonal.view[j] = mass[k];
        else if (mass[k] !== 0) this.isDiagonal = false;
      }
    }
  }
}
