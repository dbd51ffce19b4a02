import { callUser } from "../core/failure.js";
import { weyl } from "../core/weyl.js";
import { checkSynchronous, checkWritten } from "../model/returned.js";
import type { Address } from "../wasm/kernels/index.js";
import type { Vector, Workspace } from "../wasm/workspace.js";
import type { Layout } from "./layout.js";
import type { Linearization } from "./linearization.js";
import { LINEARITY_INCREMENT } from "./mass.js";
import { StoredMatrix } from "./matrix.js";
import { JacobianStore, type Jacobian } from "./store.js";
import type { Matrix } from "./types.js";

/** The share of its row by which J(α) may differ from J(0) + α·∂F/∂y′: the rounding of a few hundred terms. */
const SPLIT_ROUNDING = 256 * Number.EPSILON;

/** Calls the user's `jacobian` at the system's point. */
export function callJacobian(system: Linearization, matrix: Matrix, alpha: number): void {
  const { model } = system;
  const { jacobian } = system.callbacks;
  const { y, yp } = model.staged;
  const stored = matrix instanceof StoredMatrix;
  if (stored) model.kernels.fill(matrix.data.length, 0, matrix.data.byteOffset);
  model.stage(system);
  const returned = callUser("jacobian", () =>
    jacobian?.(model.clamp(system.t), y.view, yp.view, alpha, matrix, model.params.view),
  );
  // Another kind of matrix only notes the pattern, and at another α all of J may be zero.
  if (stored && alpha === system.alpha) checkWritten("jacobian", returned, matrix.data, 0, "J");
  else checkSynchronous("jacobian", returned);
}

/**
 * The user's `jacobian`. That of a DAE gives only J(α) = ∂F/∂y + α·∂F/∂y′. Then ∂F/∂y = J(0), and
 * ∂F/∂y′ = (J(β) − J(0))/β for a very large β, neither with any cancellation. Each evaluation checks the parts against
 * J(α): ∂F/∂y′ is kept while it passes, and a callback that is not linear in α is from then on called for each α.
 */
export class GivenJacobian extends JacobianStore implements Jacobian {
  separate: boolean;
  readonly updated = false;
  /** A call is taken to cost two evaluations of F. */
  cost = 2;
  private readonly stateMatrix: StoredMatrix;
  private massMatrix: StoredMatrix | undefined;
  private linearInAlpha = true;
  /** A quasi-random v, J(α)·v, and what the parts leave of that. */
  private readonly direction: Vector;
  private readonly product: Address;
  private readonly defect: Address;

  constructor(
    system: Linearization,
    layout: Layout,
    workspace: Workspace,
    private readonly approximate: boolean,
  ) {
    super(system, layout, workspace);
    const { size, callback } = system.model;
    this.separate = callback === "rhs";
    this.stateMatrix = new StoredMatrix(this.stateValues.view, layout, size, approximate);
    this.direction = workspace.vector(size);
    this.product = workspace.doubles(size);
    this.defect = workspace.doubles(size);
  }

  evaluate(): boolean {
    const { system, state } = this;
    const { kernels, size, callback } = system.model;
    callJacobian(system, this.stateMatrix, system.alpha);
    if (callback === "rhs") kernels.scale(this.layout.length, -1, state, state);
    else {
      this.separate = this.linearInAlpha && system.alpha !== 0 && this.#split();
      this.cost = this.separate ? 4 : 2;
      if (this.separate) return true;
      this.mass = 0;
    }
    this.sumRows();
    return kernels.maxAbsolute(size, this.stateSums) < Infinity;
  }

  /** Turns J(α) in `state` into the two parts. Returns false, with J(α) in place, if there are none. */
  #split(): boolean {
    const { system, layout, state } = this;
    const { kernels, size } = system.model;
    const weights = system.weights.view;
    const direction = this.direction.view;
    for (let i = 0; i < size; i++) direction[i] = weyl(i) / weights[i];
    this.multiplyState(this.direction.address, this.product);
    if (!(kernels.maxAbsolute(size, this.product) < Infinity)) return false;
    callJacobian(system, this.stateMatrix, 0);
    if (this.mass && this.#reproducesProduct()) return true;

    this.massMatrix ??= new StoredMatrix(
      this.workspace.vector(layout.length).view,
      layout,
      size,
      this.approximate,
    );
    this.mass = this.massMatrix.data.byteOffset;
    // At this α, ∂F/∂y is lost in the rounding of α·∂F/∂y′. Dividing by a power of two is exact.
    const alpha = LINEARITY_INCREMENT;
    callJacobian(system, this.massMatrix, alpha);
    kernels.linearSum(layout.length, 1 / alpha, this.mass, -1 / alpha, state, this.mass);
    this.linearInAlpha = this.#reproducesProduct();
    if (!this.linearInAlpha) callJacobian(system, this.stateMatrix, system.alpha);
    return this.linearInAlpha;
  }

  #reproducesProduct(): boolean {
    const { defect, direction } = this;
    const { kernels, size, scratch } = this.system.model;
    this.multiplyState(direction.address, defect);
    this.multiplyMass(direction.address, scratch.address);
    kernels.linearSum(size, 1, defect, this.system.alpha, scratch.address, defect);
    kernels.linearSum(size, 1, defect, -1, this.product, defect);
    this.sumRows();
    return kernels.maxAbsolute(size, defect) < Infinity && this.isNegligible(defect, SPLIT_ROUNDING);
  }
}
