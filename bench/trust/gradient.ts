import type { DaeGradientOptions, Matrix, Objective, OdeGradientOptions } from "../../src/index.js";
import type { Library, Trial } from "./family.js";
import { drawMethod, drawRtol, drawSize, structure } from "./integration.js";
import { drawDirect, drawKrylov } from "./linear-solvers.js";
import { populate, SPAN, type Block } from "./model.js";
import type { Random } from "./random.js";
import { ScaledModel } from "./scaled-model.js";

/** An objective of one equation, with its known derivatives. */
export interface GradientModel {
  readonly block: Block;
  readonly p: number;
  /** The objective is y at this time, or the integral of y with this weight. */
  readonly observed: number | ((t: number) => number);
  readonly byParameter: number;
  readonly byStart: number;
  /** How far a relative error in y is amplified in the gradient. The tolerance is tightened by it, for the solver. */
  readonly condition?: number;
}

/** Draws a method, tolerances and units, and differentiates the objective that `build` makes by the adjoint. */
export function gradient(
  random: Random,
  library: Library,
  build: (stiffest: number) => GradientModel,
): Trial {
  const method = drawMethod(random);
  const { block, p, observed, byParameter, byStart, condition = 1 } = build(method.stiffest);
  const accuracy = Math.max(drawRtol(random), 1e-10 * condition);
  const rtol = accuracy / condition;
  const blocks = populate(random, Math.min(40, drawSize(random)), 1, () => block, "at rest");
  const system = new ScaledModel(random, blocks);
  const { time, variables } = system;
  const index = blocks.indexOf(block);
  const unit = variables[index];
  const objective: Objective =
    typeof observed === "function"
      ? { integrand: (t, y) => (observed(t / time) * y[index]) / unit / time }
      : observed === SPAN
        ? { terminal: (y) => y[index] / unit }
        : { samples: { t: [observed * time], loss: (_k, y) => y[index] / unit } };
  const options = {
    y0: system.exact(0, p),
    tSpan: [0, SPAN * time] as const,
    params: [p],
    rtol,
    atol: variables.map((unit) => 1e-3 * rtol * unit),
    maxSteps: 10_000,
    objective,
    maxTrajectoryBytes: random.note("checkpoints", random.chance(0.15))
      ? 1100 * (system.size + 8)
      : undefined,
  };
  const krylov = method.implicit && random.note("Krylov", random.chance(0.2));
  const draw = krylov ? drawKrylov : drawDirect;
  const solver = method.implicit ? { linearSolver: draw(random, library, structure(system, method)) } : {};
  // The forward solve converges with any of these. The gradient must not inherit their error.
  const factor = method.implicit ? random.note("jacobian times", random.pick([0, 1, 1, 1 + 1e-6, 1.02])) : 0;
  const writeTo = (J: Matrix) => (i: number, j: number, value: number) => J.add(i, j, factor * value);
  const dae: Partial<DaeGradientOptions> = {
    jacobian: (t, y, _yp, alpha, J) => system.residualJacobian(t, y, alpha, writeTo(J)),
  };
  const ode: Partial<OdeGradientOptions> = { jacobian: (t, y, J) => system.rhsJacobian(t, y, writeTo(J)) };
  const given = factor > 0 && !krylov;
  return {
    direct: method.implicit && !krylov,
    run() {
      const result =
        method.form === "dae"
          ? library.daeGradient({ ...options, ...solver, ...(given && dae), residual: system.residual })
          : library.odeGradient({
              ...options,
              ...method.options,
              ...solver,
              ...(given && ode),
              rhs: system.rhs,
            });
      // Errors are relative to the largest derivative, or to y, which is of order 1.
      const tolerance = accuracy * Math.max(1, Math.abs(byParameter), Math.abs(byStart));
      const computed = [result.gradient[0], result.gradientY0[index] * unit];
      const exact = [byParameter, byStart];
      return [{ what: "the derivatives by p and y0", computed, exact, tolerances: [tolerance, tolerance] }];
    },
  };
}
