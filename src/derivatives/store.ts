import type { Address } from "../wasm/kernels/index.js";
import type { Vector, Workspace } from "../wasm/workspace.js";
import type { Layout } from "./layout.js";
import type { Linearization } from "./linearization.js";

/** ∂F/∂y and ∂F/∂y′ on one layout. Any number of shifted solvers may share them. */
export class JacobianStore {
  /** ∂F/∂y */
  readonly state: Address;
  /** ∂F/∂y′ is `mass`, or else diag(`massDiagonal`). An address of 0 stands for zero. */
  mass: Address = 0;
  massDiagonal: Address = 0;
  /** Σⱼ |entry (i, j)| / weightⱼ for each part: the size of row i, with each variable in units of its tolerance. */
  readonly stateSums: Address;
  readonly massSums: Address;
  readonly stateValues: Vector;

  /** ∂F/∂y′ starts as the identity for an ODE, and otherwise as zero. */
  constructor(
    readonly system: Linearization,
    readonly layout: Layout,
    readonly workspace: Workspace,
  ) {
    const { kernels, size, callback } = system.model;
    this.stateValues = workspace.vector(layout.length);
    this.state = this.stateValues.address;
    this.stateSums = workspace.doubles(size);
    this.massSums = workspace.doubles(size);
    if (callback !== "rhs") return;
    this.massDiagonal = workspace.doubles(size);
    kernels.fill(size, 1, this.massDiagonal);
  }

  /** out = ∂F/∂y·x, or with `absolute` 1, |∂F/∂y|·|x| */
  multiplyState(x: Address, out: Address, absolute = 0): void {
    this.system.model.kernels.multiplyMatrix(this.layout.address, this.state, absolute, x, out);
  }

  /** The same for ∂F/∂y′. */
  multiplyMass(x: Address, out: Address, absolute = 0): void {
    const { kernels, size } = this.system.model;
    if (this.mass) kernels.multiplyMatrix(this.layout.address, this.mass, absolute, x, out);
    else if (this.massDiagonal) kernels.multiply(size, this.massDiagonal, x, out);
    else kernels.fill(size, 0, out);
    if (absolute && !this.mass) kernels.absolute(size, out, out);
  }

  /** Brings the row sums up to date with the entries and the weights. */
  sumRows(): void {
    const { kernels, size, scratch } = this.system.model;
    kernels.invert(size, this.system.weights.address, scratch.address);
    this.multiplyState(scratch.address, this.stateSums, 1);
    this.multiplyMass(scratch.address, this.massSums, 1);
  }

  /** Whether each entry of `defect` is at most this `share` of its row of J. Not if it is NaN. */
  isNegligible(defect: Address, share: number): boolean {
    const { model, alpha } = this.system;
    const { doubles } = model.workspace.heap;
    for (let i = 0; i < model.size; i++) {
      const row = doubles[this.stateSums / 8 + i] + Math.abs(alpha) * doubles[this.massSums / 8 + i];
      if (!(Math.abs(doubles[defect / 8 + i]) <= share * row)) return false;
    }
    return true;
  }
}

/** A store that evaluates itself at its system's point. */
export interface Jacobian extends JacobianStore {
  /** Whether the parts hold for any α. If not, `state` is all of J at the α of its evaluation. */
  readonly separate: boolean;
  /** Whether the last evaluation renewed only the diagonal of `state`, having checked the rest against F. */
  readonly updated: boolean;
  /** What an evaluation like the last costs, in evaluations of F. */
  readonly cost: number;
  /** Returns false if J is not finite. `coarseness` is as for `chooseIncrements`. */
  evaluate(coarseness: number): boolean;
}
