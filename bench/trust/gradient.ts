import type { Objective } from "../../src/index.js";
import type { Library, Trial } from "./family.js";
import { drawMethod, drawRtol, drawSize } from "./integration.js";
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
  return {
    direct: method.implicit,
    run() {
      const result =
        method.form === "dae"
          ? library.daeGradient({ ...options, residual: system.residual })
          : library.odeGradient({ ...options, ...method.options, rhs: system.rhs });
      // Errors are relative to the largest derivative, or to y, which is of order 1.
      const tolerance = accuracy * Math.max(1, Math.abs(byParameter), Math.abs(byStart));
      const computed = [result.gradient[0], result.gradientY0[index] * unit];
      const exact = [byParameter, byStart];
      return [{ what: "the derivatives by p and y0", computed, exact, tolerances: [tolerance, tolerance] }];
    },
  };
}
