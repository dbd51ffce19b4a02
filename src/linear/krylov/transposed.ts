import { Linearization } from "../../derivatives/linearization.js";
import type { Address } from "../../wasm/kernels/index.js";
import type { Vector } from "../../wasm/workspace.js";
import type { LinearEngine } from "../engine.js";
import type { LinearSolver } from "../types.js";
import { ErrorBoundEngine } from "./error-bound-engine.js";
import { BuiltInPreconditioner } from "./preconditioner.js";
import { KrylovSolver } from "./solvers.js";

/**
 * An engine that solves Jᵀ·x = b at `point`, to its tolerance in `weights`, where `multiply` writes Jᵀ·v. Only our own
 * Krylov solvers have one, and not with a user's preconditioner, which has no transpose.
 */
export function bindTransposed(
  solver: LinearSolver | undefined,
  point: Linearization,
  weights: Vector,
  multiply: (v: Address, out: Address, alpha: number) => void,
): LinearEngine | undefined {
  if (!(solver instanceof KrylovSolver)) return undefined;
  const given = solver.settings.preconditioner;
  if (given && !(given instanceof BuiltInPreconditioner)) return undefined;
  const system = new Linearization(point.model, weights, {
    jacobian: undefined,
    jacobianTimes: (_t, _y, _yp, alpha, v, out) => multiply(v.byteOffset, out.byteOffset, alpha),
  });
  const preconditioner = given && new BuiltInPreconditioner(given.name, () => given.bind(point));
  return new TransposedEngine(system, { ...solver.settings, preconditioner }, point);
}

class TransposedEngine extends ErrorBoundEngine {
  constructor(
    system: Linearization,
    settings: KrylovSolver["settings"],
    private readonly point: Linearization,
  ) {
    super(system, settings);
    const { preconditioner, space } = this;
    this.operator.preconditioner = {
      solve: (r, z) => preconditioner?.solveTransposed?.(r, z, space.kernels) ?? false,
    };
  }

  override setup(evaluate: boolean): boolean {
    this.system.alpha = this.point.alpha;
    if (this.preconditioner) this.point.evaluate();
    return super.setup(evaluate);
  }

  override solve(rightSide: Vector, x: Vector): boolean {
    const { system, point } = this;
    system.alpha = point.alpha;
    system.tolerance = point.tolerance;
    // The matrix may change between any two solves, and no time equals this one, so each verifies the error bound.
    system.t = NaN;
    return super.solve(rightSide, x);
  }
}
