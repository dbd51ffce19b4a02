import {
  consistentInitialConditions,
  gmres,
  solveDae,
  type DaeOptions,
  type Stats,
} from "../../src/index.js";
import type { Experiment, Figures } from "./experiments.js";

/** Our figures may be this many times the published ones. */
export const LIMITS = { steps: 1.25, linearPerNewton: 1.5 };

export interface Outcome extends Required<Figures> {
  readonly stats: Stats;
  readonly seconds: number;
}

/** The error is the papers' measure: the largest |Δy|/(|y| + 1) at the output times. */
export function run(experiment: Experiment, changes: Partial<DaeOptions> = {}): Outcome {
  const { krylov } = experiment;
  const options = { ...(krylov && { linearSolver: gmres(krylov) }), ...experiment.options, ...changes };
  const began = performance.now();
  const { y, stats } = experiment.startOnly ? consistentInitialConditions(options) : solveDae(options);
  const seconds = (performance.now() - began) / 1000;
  const reference = experiment.reference();
  let error = 0;
  (Array.isArray(y) ? y : [y]).forEach((state, k) => {
    for (let i = 0; i < state.length; i++)
      error = Math.max(error, Math.abs(state[i] - reference[k][i]) / (Math.abs(reference[k][i]) + 1));
  });
  const { steps, newtonIterations: newton, linearIterations } = stats;
  return { steps, newton, linearPerNewton: linearIterations / newton, error, stats, seconds };
}

/** The figures that are over their limits. */
export function misses(ours: Outcome, published: Figures): (keyof typeof LIMITS)[] {
  return (["steps", "linearPerNewton"] as const).filter(
    (key) => ours[key] > LIMITS[key] * (published[key] ?? Infinity),
  );
}
