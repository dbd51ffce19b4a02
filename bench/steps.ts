import { SLOPES } from "./twin/multistep.js";
import type {
  ConvergenceKernels,
  Kernels,
  MultistepKernels,
  StateKernels,
} from "../src/wasm/kernels/index.js";
import { padded, type Workspace } from "../src/wasm/workspace.js";
import { filledVector, scatteredVector } from "./data.js";
import type { Section } from "./section.js";

const ORDER = 5;

function stepData(workspace: Workspace, n: number) {
  const vector = () => scatteredVector(workspace, n);
  return {
    n,
    stride: 8 * padded(n),
    history: scatteredVector(workspace, (ORDER + 2) * padded(n)),
    // With scales below 1 the history settles under endless steps, and neither overflows nor turns subnormal.
    table: filledVector(workspace, 2 * SLOPES, () => 0.5),
    atol: filledVector(workspace, padded(n), () => 1),
    // Every entry of y meets its constraint, as on nearly every step.
    constraints: filledVector(workspace, n, () => 1),
    y: filledVector(workspace, n, (i) => 1 + i),
    yp: vector(),
    update: vector(),
    correction: vector(),
    weights: vector(),
    out: vector(),
    sums: workspace.doubles(4),
  };
}

type StepCall = (kernels: Kernels, data: ReturnType<typeof stepData>) => () => unknown;

const STEP_CALLS: Record<keyof (MultistepKernels & StateKernels & ConvergenceKernels), StepCall> = {
  predict:
    (kernels, { n, history, stride, table, y, yp, correction }) =>
    () =>
      kernels.predict(n, ORDER, history, stride, table, y, yp, correction),
  correct:
    (kernels, { n, update, weights, y, yp, correction }) =>
    () =>
      kernels.correct(n, 0.5, 1.5, update, weights, y, yp, correction),
  errorSquares:
    (kernels, { n, history, stride, table, correction, weights, sums }) =>
    () =>
      kernels.errorSquares(n, ORDER, history, stride, table, correction, weights, sums),
  accept:
    (kernels, { n, history, stride, table, correction, y }) =>
    () =>
      kernels.accept(n, ORDER, history, stride, table, correction, y),
  combine:
    (kernels, { n, history, stride, table, out }) =>
    () =>
      kernels.combine(n, ORDER + 1, history, stride, table, out),
  errorWeights:
    (kernels, { n, atol, y, weights }) =>
    () =>
      kernels.errorWeights(n, 1e-6, atol, y, weights),
  stage:
    (kernels, { n, y, yp, update, correction, out }) =>
    () =>
      kernels.stage(n, y, yp, update, correction, out),
  displace:
    (kernels, { n, y, yp, update, correction, history, table }) =>
    () =>
      kernels.displace(n, 2, 1e-5, y, update, yp, correction, table, table, history),
  quotient:
    (kernels, { n, y, out }) =>
    () =>
      kernels.quotient(n, 2, y, out),
  restage:
    (kernels, { n, y, yp, update, correction, out, history }) =>
    () =>
      kernels.restage(n, y, yp, update, correction, out, history),
  examineRows:
    (kernels, { n, update, y, weights, atol, out, table }) =>
    () =>
      kernels.examineRows(n, update, y, 0.1, 2, atol, weights, 1e-8, weights, out, table),
  seedError:
    (kernels, { n, y, weights, out }) =>
    () =>
      kernels.seedError(n, 0, y, weights, out),
  plantError:
    (kernels, { n, y, yp, update, correction, out }) =>
    () =>
      kernels.plantError(n, 0.01, 2, update, y, yp, correction, out),
  removeError:
    (kernels, { n, update, weights, out }) =>
    () =>
      kernels.removeError(n, update, weights, out),
  identical:
    (kernels, { n, update, correction }) =>
    () =>
      kernels.identical(n, update, correction),
  project:
    (kernels, { n, constraints, update, y, out }) =>
    () =>
      kernels.project(n, constraints, update, y, out),
};

export const stepSection: Section = {
  name: "steps",
  title: `The fused passes of a BDF step of order ${ORDER}`,
  cases: Object.entries(STEP_CALLS).map(([name, call]) => ({
    name,
    sizes: [3, 32, 1024, 65536],
    prepare: (workspace, size) => call(workspace.kernels, stepData(workspace, size)),
  })),
};
