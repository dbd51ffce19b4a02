import { callbackFailure } from "../core/failure.js";
import { weyl } from "../core/weyl.js";
import { checkSynchronous, checkWritten } from "../model/returned.js";
import type { Address } from "../wasm/kernels/index.js";
import type { Vector, Workspace } from "../wasm/workspace.js";
import { DiagonalUpdate } from "./diagonal-update.js";
import { chooseIncrements, Differences } from "./differences.js";
import type { Layout } from "./layout.js";
import type { Linearization } from "./linearization.js";
import { fitSlopeIncrements, probeDiagonalMass, slopeResponse, LINEARITY_INCREMENT } from "./mass.js";
import { StoredMatrix } from "./matrix.js";
import type { Matrix } from "./types.js";

/** A stored Jacobian: J = state + α·mass + α·diag(massDiagonal), where an address of 0 stands for zero. */
export interface Jacobian {
  /** Whether the parts hold for any α. If not, `state` is all of J at the α of its evaluation. */
  readonly separate: boolean;
  /** Whether the last evaluation renewed only the diagonal of `state`, having checked the rest against F. */
  readonly updated: boolean;
  readonly state: Address;
  readonly mass: Address;
  readonly massDiagonal: Address;
  /** The size of each row of the two parts, with each column in units of its variable's tolerance. */
  readonly stateSums: Address;
  readonly massSums: Address;
  /** Returns false if J is not finite. `coarseness` is as for `chooseIncrements`. */
  evaluate(coarseness: number): boolean;
}

/** An `approximate` one drops what a user's `jacobian` writes outside the layout. */
export function createJacobian(
  system: Linearization,
  layout: Layout,
  workspace: Workspace,
  approximate: boolean,
): Jacobian {
  return system.callbacks.jacobian
    ? new GivenJacobian(system, layout, workspace, approximate)
    : new SplitJacobian(system, layout, workspace, approximate);
}

/** Calls the user's `jacobian` at the system's point. */
export function callJacobian(system: Linearization, matrix: Matrix): void {
  const { model } = system;
  const { jacobian } = system.callbacks;
  const { y, yp } = model.staged;
  model.stage(system);
  let returned: unknown;
  try {
    returned = jacobian?.(model.clamp(system.t), y.view, yp.view, system.alpha, matrix, model.params.view);
  } catch (cause) {
    throw callbackFailure("jacobian", cause);
  }
  // Another kind of matrix only notes the pattern, and a stored one follows it.
  if (matrix instanceof StoredMatrix) checkWritten("jacobian", returned, matrix.data, 0, "J");
  else checkSynchronous("jacobian", returned);
}

function sumRows(system: Linearization, layout: Layout, values: Address, sums: Address): void {
  const { kernels, size, scratch } = system.model;
  kernels.invert(size, system.weights.address, scratch.address);
  kernels.multiplyMatrix(layout.address, values, 1, scratch.address, sums);
}

/** The ∂F/∂y′ of an ODE. */
function unitDiagonal({ model }: Linearization, workspace: Workspace): Address {
  if (model.callback !== "rhs") return 0;
  const ones = workspace.doubles(model.size);
  model.kernels.fill(model.size, 1, ones);
  return ones;
}

class GivenJacobian implements Jacobian {
  readonly separate: boolean;
  readonly updated = false;
  readonly state: Address;
  readonly mass = 0;
  readonly massDiagonal: Address;
  readonly stateSums: Address;
  readonly massSums: Address;
  private readonly matrix: StoredMatrix;

  constructor(
    private readonly system: Linearization,
    private readonly layout: Layout,
    workspace: Workspace,
    approximate: boolean,
  ) {
    const { size } = system.model;
    const values = workspace.vector(layout.length);
    this.state = values.address;
    this.matrix = new StoredMatrix(values.view, layout, size, approximate);
    this.stateSums = workspace.doubles(size);
    this.massSums = workspace.doubles(size);
    this.massDiagonal = unitDiagonal(system, workspace);
    this.separate = this.massDiagonal !== 0;
  }

  evaluate(): boolean {
    const { system, layout } = this;
    const { model } = system;
    model.kernels.fill(layout.length, 0, this.state);
    callJacobian(system, this.matrix);
    if (this.separate) {
      model.kernels.scale(layout.length, -1, this.state, this.state);
      model.kernels.invert(model.size, system.weights.address, this.massSums);
    }
    sumRows(system, layout, this.state, this.stateSums);
    return model.kernels.maxAbsolute(model.size, this.stateSums) < Infinity;
  }
}

/** The kept ∂F/∂y′ serves while it is wrong by no more than this share of its rows of J. */
const MASS_DRIFT = 1e-3;

/** With fewer unknowns, or fewer groups of columns, a whole evaluation costs little more than an update. */
const LEAST_UPDATED_SIZE = 16;
const LEAST_UPDATED_GROUPS = 6;

/**
 * ∂F/∂y and ∂F/∂y′ by differences, held apart so that a new α needs no new evaluation. The second is mostly
 * constant, and often diagonal: it is kept for as long as one evaluation of F confirms it.
 */
class SplitJacobian implements Jacobian {
  readonly separate = true;
  updated = false;
  readonly state: Address;
  mass: Address = 0;
  massDiagonal: Address;
  readonly stateSums: Address;
  readonly massSums: Address;
  /** The simplest form of ∂F/∂y′ not yet ruled out. */
  private form: "diagonal" | "linear" | "nonlinear" = "diagonal";
  private readonly differences: Differences;
  private readonly diagonal: Vector;
  private readonly change: Vector;
  private readonly update: DiagonalUpdate | undefined;
  /** Whether `state` holds a whole, finite ∂F/∂y. */
  private whole = false;

  constructor(
    private readonly system: Linearization,
    private readonly layout: Layout,
    private readonly workspace: Workspace,
    approximate: boolean,
  ) {
    const { size } = system.model;
    this.differences = new Differences(system, layout, workspace);
    this.state = workspace.doubles(layout.length);
    this.stateSums = workspace.doubles(size);
    this.massSums = workspace.doubles(size);
    this.massDiagonal = unitDiagonal(system, workspace);
    this.diagonal = workspace.vector(size);
    this.change = workspace.vector(size);
    if (!approximate && size >= LEAST_UPDATED_SIZE && layout.groups.starts.length > LEAST_UPDATED_GROUPS)
      this.update = new DiagonalUpdate(system, layout, workspace);
  }

  evaluate(coarseness: number): boolean {
    const { system, differences } = this;
    chooseIncrements(system, coarseness, differences.increments.address);
    this.updated = this.whole && coarseness === 0 && !!this.update?.apply(this.state, differences.increments);
    // Should the residual throw, the matrix is left half made.
    this.whole = false;
    this.whole = this.updated || differences.byState(this.state);
    if (!this.whole) return false;
    sumRows(system, this.layout, this.state, this.stateSums);
    const { kernels, size, callback } = system.model;
    if (callback === "rhs") {
      kernels.invert(size, system.weights.address, this.massSums);
      return true;
    }
    if (system.search) return true;
    const known = this.mass !== 0 || this.massDiagonal !== 0;
    return (known && this.form !== "nonlinear" && this.#confirmMass()) || this.#evaluateMass(coarseness);
  }

  #evaluateMass(coarseness: number): boolean {
    const { system, differences } = this;
    const { kernels, size } = system.model;
    const increments = differences.increments.address;
    if (this.form === "diagonal") {
      this.massDiagonal = this.diagonal.address;
      if (probeDiagonalMass(system, this.diagonal, this.change) && this.#confirmMass()) return true;
      this.form = "linear";
      this.massDiagonal = 0;
      this.mass = this.workspace.doubles(this.layout.length);
    }
    if (this.form === "linear") {
      kernels.fill(size, LINEARITY_INCREMENT, increments);
      if (differences.bySlope(this.mass) && this.#confirmMass()) return true;
      this.form = "nonlinear";
    }
    chooseIncrements(system, coarseness, increments);
    kernels.scale(size, system.alpha || 1, increments, increments);
    fitSlopeIncrements(system, differences.increments, this.change);
    const finite = differences.bySlope(this.mass);
    sumRows(system, this.layout, this.mass, this.massSums);
    return finite;
  }

  /** Compares the mass with how F responds to a change in y′ of the size that Newton's method makes. */
  #confirmMass(): boolean {
    const { system, layout, stateSums, massSums } = this;
    const { kernels, size, workspace } = system.model;
    const weights = system.weights.view;
    const change = this.change.view;
    for (let i = 0; i < size; i++) change[i] = (system.alpha * weyl(i)) / weights[i];
    const response = slopeResponse(system, this.change.address).address;
    const error = this.differences.increments.address;
    if (this.mass) kernels.multiplyMatrix(layout.address, this.mass, 0, this.change.address, error);
    else kernels.multiply(size, this.massDiagonal, this.change.address, error);
    kernels.linearSum(size, 1, response, -1, error, error);

    if (this.mass) sumRows(system, layout, this.mass, massSums);
    else {
      kernels.divide(size, this.massDiagonal, system.weights.address, massSums);
      kernels.absolute(size, massSums, massSums);
    }
    const { doubles } = workspace.heap;
    for (let i = 0; i < size; i++) {
      const row = doubles[(stateSums >>> 3) + i] + Math.abs(system.alpha) * doubles[(massSums >>> 3) + i];
      if (!(Math.abs(doubles[(error >>> 3) + i]) <= MASS_DRIFT * row)) return false;
    }
    return true;
  }
}
