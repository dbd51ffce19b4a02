import type { Vec } from "../core/types.js";
import type { Model, State } from "../model/model.js";
import type { Vector } from "../wasm/workspace.js";
import type { Matrix } from "./types.js";

/** The derivatives that a user may supply in place of difference quotients. */
export interface Derivatives {
  readonly jacobian: ((t: number, y: Vec, yp: Vec, alpha: number, J: Matrix, p: Vec) => void) | undefined;
  readonly jacobianTimes?:
    ((t: number, y: Vec, yp: Vec, alpha: number, v: Vec, out: Vec, p: Vec) => void) | undefined;
}

/** The system J = ∂F/∂y + α·∂F/∂y′ at a point. A method moves the point; a linear solver reads it. */
export class Linearization implements State {
  t = 0;
  alpha = 0;
  /** Sets the size of difference increments where y is changing fast; 0 where there is no step. */
  stepSize = 0;
  /** The weighted norm of the error that an approximate solve may leave. */
  tolerance = 0;
  /** The share of that at which a Krylov solve aims, since its error is noise to the steps that follow. */
  quietShare = 1;
  /** In a search from far away, the share of the update that the error may be instead; 0 in a step. */
  forcing = 0;
  readonly y: Vector;
  readonly yp: Vector;
  /** F at the point. */
  readonly residual: Vector;

  constructor(
    readonly model: Model,
    readonly weights: Vector,
    readonly derivatives: Derivatives,
  ) {
    this.y = model.workspace.vector(model.size);
    this.yp = model.workspace.vector(model.size);
    this.residual = model.workspace.vector(model.size);
  }

  /** Brings `residual` up to date with the point. */
  evaluate(): void {
    this.model.evaluate(this.t, this, this.residual);
  }
}
