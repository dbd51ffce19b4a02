import { refuse } from "../../core/input.js";
import { weyl } from "../../core/weyl.js";
import { LINEARITY_INCREMENT } from "../../derivatives/mass.js";
import type { State } from "../../model/model.js";
import type { Address } from "../../wasm/kernels/index.js";
import { copyIn } from "../../wasm/transfer.js";
import type { Vector } from "../../wasm/workspace.js";
import type { Piece } from "./forward-pass.js";
import type { Impulse } from "./impulse.js";
import type { AdjointSystem } from "./system.js";

/** A restart may move differential variables by this many tolerances without a jump in the equations. */
const SMALL_MOVE = 30;

/** Masses that differ by less than this share are the same. */
const SAME_MASS = 1e-9;

/**
 * Where M is singular but not diagonal, a start moves the differential variables onto the constraints, by a Δy with
 * M·Δy = 0. Then M·∂y/∂p jumps by −(∂M/∂p)·Δy. If M changes on the way, the move depends on its path, and is refused.
 */
export class Projection {
  private readonly before: State;
  private readonly move: Vector;
  private readonly response: Vector;
  private readonly product: Vector;

  constructor(
    private readonly system: AdjointSystem,
    private readonly impulse: Impulse,
  ) {
    const { model } = system;
    this.before = model.createState();
    this.move = model.workspace.vector(model.size);
    this.response = model.workspace.vector(model.size);
    this.product = model.workspace.vector(model.keptParams.view.length);
  }

  /** With the system at the start of `piece`. That came from `y0`, or else from the piece before. */
  pass(piece: Piece, y0: Float64Array | undefined, mu: Address, gradient: Address): void {
    const { system, before, move, product } = this;
    const { model, point, forward } = system;
    const { kernels, size } = model;
    if (y0) copyIn(y0, before.y.view);
    else {
      forward.trajectory.reachBefore(piece.start);
      forward.trajectory.interpolate(piece.start, true, before, false);
      model.earliest = piece.earliest;
      model.latest = piece.latest;
    }
    kernels.linearSum(size, 1, point.y.address, -1, before.y.address, move.address);
    if (!this.movesDifferential()) return;
    if (system.jacobians.massForm === "nonlinear" || this.massDiffers()) {
      refuse(
        "residual",
        `has a singular ∂F/∂y′ that depends on the state, and its differential variables jump at t = ${piece.start}. ` +
          "The adjoint method does not support that. Start on the constraints, and smooth any jump in them.",
      );
    }
    this.impulse.prepare();
    const lambda = this.impulse.lambdaOf(mu);
    // F is linear in y′, so beside a vast y′ = rate·Δy, ∂F/∂p is rate·(∂M/∂p)·Δy.
    const rate = LINEARITY_INCREMENT * system.solver.rate;
    kernels.scale(size, rate, move.address, point.yp.address);
    system.products.multiply(lambda, product.address);
    kernels.linearSum(product.view.length, 1, gradient, -1 / rate, product.address, gradient);
  }

  private movesDifferential(): boolean {
    const { pattern, massValues } = this.system.jacobians.matrices;
    const { sizes, rtol } = this.system.forward.scales;
    const { columnStarts } = pattern;
    return this.move.view.some(
      (move, j) =>
        Math.abs(move) > SMALL_MOVE * rtol * sizes.view[j] &&
        massValues.view.subarray(columnStarts[j], columnStarts[j + 1]).some((entry) => entry !== 0),
    );
  }

  private massDiffers(): boolean {
    const { model, point, forward } = this.system;
    const { yp } = this.before;
    forward.scales.slopes.view.forEach((slope, i) => (yp.view[i] = LINEARITY_INCREMENT * slope * weyl(i)));
    model.evaluate(point.t, this.before, this.response);
    model.evaluate(point.t, { y: point.y, yp }, model.scratch);
    const other = model.scratch.view;
    const { matrices } = this.system.jacobians;
    const rows = this.before.y;
    matrices.multiplyMass(yp.address, rows.address, 1);
    return rows.view.some(
      (row, i) => row > 0 && !(Math.abs(this.response.view[i] - other[i]) <= SAME_MASS * row),
    );
  }
}
