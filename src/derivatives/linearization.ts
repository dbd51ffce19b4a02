import type { Vec } from "../core/types.js";
import type { Model, State } from "../model/model.js";
import type { Vector } from "../wasm/workspace.js";
import { DIFFERENCE_QUOTIENTS, type Derivatives } from "./derivatives.js";
import type { Matrix } from "./types.js";

/** The derivatives that a user may supply in place of difference quotients. */
export interface JacobianCallbacks {
  readonly jacobian: ((t: number, y: Vec, yp: Vec, alpha: number, J: Matrix, p: Vec) => void) | undefined;
  readonly jacobianTimes?:
    ((t: number, y: Vec, yp: Vec, alpha: number, v: Vec, out: Vec, p: Vec) => unknown) | undefined;
}

/** What the search for a root of F(y) = 0 shares with its linear solver. There α is 0, and F lacks y′. */
export interface RootSearch {
  /** The search reduces the norm of F times these. Unless they are fixed, a Krylov solver's `setup` measures them. */
  readonly rowScales: Vector;
  readonly fixedScales: boolean;
  /** The relative error in F, and the weighted norm of a y of typical size. */
  readonly residualError: number;
  readonly typicalNorm: number;
  /** From a Krylov solver: the share of the residual that it left, and the largest ‖x‖/‖J·x‖ of late. */
  reduction: number;
  inverseNorm: number;
}

/** The system J = ∂F/∂y + α·∂F/∂y′ at a point. A method moves the point; a linear solver reads it. */
export class Linearization implements State {
  t = 0;
  alpha = 0;
  /** Sets the size of difference increments where y is changing fast; 0 where there is no step. */
  stepSize = 0;
  /** The weighted norm of the error that an approximate solve may leave. */
  tolerance = 0;
  /** Whether another solve, from a new residual, will follow and answer for this one. */
  provisional = false;
  /** In a search from far away, the share of the update that the error may be instead; 0 in a step. */
  forcing = 0;
  declare search?: RootSearch;
  readonly y: Vector;
  readonly yp: Vector;
  /** F at the point. */
  readonly residual: Vector;

  constructor(
    readonly model: Model,
    readonly weights: Vector,
    readonly callbacks: JacobianCallbacks,
    /** The absolute tolerances, below which no tolerance can fall. */
    readonly atol?: Vector,
    readonly derivatives: Derivatives = DIFFERENCE_QUOTIENTS,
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
