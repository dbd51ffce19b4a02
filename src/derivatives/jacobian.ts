import { weyl } from "../core/weyl.js";
import type { Vector, Workspace } from "../wasm/workspace.js";
import { DiagonalUpdate } from "./diagonal-update.js";
import { chooseIncrements, Differences } from "./differences.js";
import { GivenJacobian } from "./given.js";
import type { Layout } from "./layout.js";
import type { Linearization } from "./linearization.js";
import { fitSlopeIncrements, probeDiagonalMass, slopeResponse, LINEARITY_INCREMENT } from "./mass.js";
import { JacobianStore, type Jacobian } from "./store.js";

/** An `approximate` one drops what a user's `jacobian` writes outside the layout. */
export function createJacobian(
  system: Linearization,
  layout: Layout,
  workspace: Workspace,
  approximate: boolean,
): Jacobian {
  return system.callbacks.jacobian
    ? new GivenJacobian(system, layout, workspace, approximate)
    : new DifferenceJacobian(system, layout, workspace, approximate);
}

/** The kept ∂F/∂y′ serves while it is wrong by no more than this share of its rows of J. */
const MASS_DRIFT = 1e-3;

/** An update of the Jacobian's diagonal, with its checks, in evaluations of F. */
const UPDATE_COST = 5;

/** With fewer unknowns, or fewer groups of columns, a whole evaluation costs little more than an update. */
const LEAST_UPDATED_SIZE = 16;
const LEAST_UPDATED_GROUPS = 6;

/**
 * ∂F/∂y and ∂F/∂y′ by differences, held apart so that a new α needs no new evaluation. The second is mostly
 * constant, and often diagonal: it is kept for as long as one evaluation of F confirms it.
 */
class DifferenceJacobian extends JacobianStore implements Jacobian {
  readonly separate = true;
  updated = false;
  /** The simplest form of ∂F/∂y′ not yet ruled out. */
  private form: "diagonal" | "linear" | "nonlinear" = "diagonal";
  private readonly differences: Differences;
  private readonly diagonal: Vector;
  private readonly change: Vector;
  private readonly update: DiagonalUpdate | undefined;
  /** Whether `state` holds a whole, finite ∂F/∂y. */
  private whole = false;

  constructor(system: Linearization, layout: Layout, workspace: Workspace, approximate: boolean) {
    super(system, layout, workspace);
    const { size } = system.model;
    this.differences = new Differences(system, layout, workspace);
    this.diagonal = workspace.vector(size);
    this.change = workspace.vector(size);
    if (!approximate && size >= LEAST_UPDATED_SIZE && layout.groups.starts.length > LEAST_UPDATED_GROUPS)
      this.update = new DiagonalUpdate(system, layout, workspace);
  }

  get cost(): number {
    return this.updated ? UPDATE_COST : this.layout.groups.starts.length;
  }

  evaluate(coarseness: number): boolean {
    const { system, differences } = this;
    differences.choose(coarseness);
    this.updated = this.whole && coarseness === 0 && !!this.update?.apply(this.state, differences.increments);
    // Should the residual throw, the matrix is left half made.
    this.whole = false;
    this.whole = this.updated || differences.byState(this.state);
    if (!this.whole) return false;
    if (system.model.callback === "rhs" || system.search) {
      this.sumRows();
      return true;
    }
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
    this.sumRows();
    return finite;
  }

  /** Compares the mass with how F responds to a change in y′ of the size that Newton's method makes. */
  #confirmMass(): boolean {
    const { system } = this;
    const { kernels, size } = system.model;
    const weights = system.weights.view;
    const change = this.change.view;
    for (let i = 0; i < size; i++) change[i] = (system.alpha * weyl(i)) / weights[i];
    const response = slopeResponse(system, this.change.address).address;
    const error = this.differences.increments.address;
    this.multiplyMass(this.change.address, error);
    kernels.linearSum(size, 1, response, -1, error, error);
    this.sumRows();
    return this.isNegligible(error, MASS_DRIFT);
  }
}
