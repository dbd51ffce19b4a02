import { gmres, type DaeOptions } from "../../src/index.js";
import { ConvergenceMonitor } from "../../src/linear/krylov/method.js";
import type { Experiment } from "./experiments.js";
import { run, type Outcome } from "./run.js";

/** A known difference from DASPK, and how to measure its effect. */
export interface Cause {
  readonly name: string;
  readonly explanation: string;
  /** Whether the run covers only part of the published one. */
  readonly partial?: boolean;
  readonly applies: (experiment: Experiment) => boolean;
  readonly runWithout: (experiment: Experiment) => Outcome;
}

/** Our steps aim at a local error of 0.1 tolerances, and DASPK's at 0.5. */
const AIM_RATIO = 5;

/** Enough that the limit on iterations seldom ends a solve. */
const ROOMY_KRYLOV = 30;

/** By then the heat equation's solution is below its tolerance everywhere. */
const HEAT_HAS_DECAYED = 0.64;

/** By then the food web's fast transient is over. */
const WEB_HAS_SETTLED = 0.1;

function runUpTo(experiment: Experiment, end: number): Outcome {
  const tEval = Array.from(experiment.options.tEval ?? []).filter((t) => t <= end);
  return run(experiment, { tSpan: [0, end], tEval });
}

function withDaspkAim({ options }: Experiment): Partial<DaeOptions> {
  return { rtol: AIM_RATIO * options.rtol, atol: AIM_RATIO * options.atol };
}

/** No option turns off the safeguard in the Krylov solvers' test, so it is masked for this run. */
function onResidualAlone(experiment: Experiment, changes?: Partial<DaeOptions>): Outcome {
  experiment.reference();
  const { prototype } = ConvergenceMonitor;
  const original = Object.getOwnPropertyDescriptors(prototype).error;
  Object.defineProperty(prototype, "error", {
    get(this: ConvergenceMonitor) {
      // An infinite gain marks an operator that has failed.
      return this.inverseNorm < Infinity ? this.residual : Infinity;
    },
  });
  try {
    return run(experiment, changes);
  } finally {
    Object.defineProperty(prototype, "error", original);
  }
}

const stepsByKrylov = ({ krylov, startOnly }: Experiment): boolean => !!krylov && !startOnly;

export const CAUSES: readonly Cause[] = [
  {
    name: "DASPK's aim",
    explanation: `our steps aim at a local error of 0.1 tolerances and DASPK's at 0.5. This has ${AIM_RATIO} times the tolerances.`,
    applies: ({ startOnly }) => !startOnly,
    runWithout: (experiment) => run(experiment, withDaspkAim(experiment)),
  },
  {
    name: "DASPK's linear test",
    explanation:
      "DASPK takes the preconditioned residual for the error of a Krylov solve. We allow for what the\n" +
      "    preconditioner hides. This trusts the residual; compare the errors.",
    applies: stepsByKrylov,
    runWithout: (experiment) => onResidualAlone(experiment),
  },
  {
    name: `that, and ${ROOMY_KRYLOV} vectors`,
    explanation:
      "a Krylov solve that reaches the papers' limit on iterations fails its step, which is then\n" +
      "    cut. This has room, so it shows the steps that accuracy alone asks for.",
    applies: stepsByKrylov,
    runWithout: (experiment) =>
      onResidualAlone(experiment, { linearSolver: gmres({ ...experiment.krylov, maxKrylov: ROOMY_KRYLOV }) }),
  },
  {
    name: `up to t = ${WEB_HAS_SETTLED}`,
    explanation:
      "at long steps the paper's P_SR is far larger than J, so its solves pass early: with it, errors here\n" +
      "    reach 2e-3. Ours is damped, and GMRES has to do that work. This stops before the steps grow long.",
    partial: true,
    applies: (experiment) => stepsByKrylov(experiment) && experiment.options.tSpan[1] === 10,
    runWithout: (experiment) => runUpTo(experiment, WEB_HAS_SETTLED),
  },
  {
    name: `up to t = ${HEAT_HAS_DECAYED}`,
    explanation:
      "failures of Newton's method on the lumped matrix hold our steps short even once the solution\n" +
      "    is below its tolerance. This stops there; the rest of our steps come after.",
    partial: true,
    applies: ({ krylov }) => !krylov,
    runWithout: (experiment) => runUpTo(experiment, HEAT_HAS_DECAYED),
  },
];
