// What an adjoint gradient with 1,000 parameters costs, in plain solves and in memory.
// With --docs, it writes the figures into the manual.
import { parseArgs } from "node:util";
import { drivenRod, fisherFront, phaseField } from "../problems/cell-coefficients.js";
import { daeGradient, odeGradient, solveDae, solveOde, type Gradient, type Objective } from "../src/index.js";
import { markdown } from "./native/tables.js";
import { describeMachine, PAGE, rewriteBlocks } from "./page.js";
import { formatSeconds } from "./table.js";
import { repeating, timeInTurns } from "./timing.js";

const BUDGET = 8 * 2 ** 20;

const { docs } = parseArgs({ options: { docs: { type: "boolean" } } }).values;

type Model = ReturnType<typeof fisherFront> | ReturnType<typeof drivenRod>;

function misfit(y: Float64Array): number {
  let sum = 0;
  for (let i = 0; i < y.length; i++) sum += (y[i] - 0.5) * (y[i] - 0.5);
  return sum / y.length;
}

function misfitGradient(y: Float64Array, out: Float64Array): void {
  for (let i = 0; i < y.length; i++) out[i] = (2 * (y[i] - 0.5)) / y.length;
}

const OBJECTIVES: Record<string, Objective> = {
  terminal: { terminal: misfit, terminalGradient: misfitGradient },
  integral: { integrand: (_t, y) => misfit(y), integrandGradient: (_t, y, out) => misfitGradient(y, out) },
};

function differentiate(model: Model, objective: Objective, maxTrajectoryBytes?: number): Gradient {
  const more = { objective, ...(maxTrajectoryBytes && { maxTrajectoryBytes }) };
  return "rhs" in model ? odeGradient({ ...model, ...more }) : daeGradient({ ...model, ...more });
}

/** It keeps only the last row. */
function plainSolve(model: Model): () => unknown {
  const options = { ...model, tEval: [model.tSpan[1]] };
  delete options.parameterGradient;
  return () => ("rhs" in options ? solveOde(options) : solveDae(options));
}

function print(name: string, cells: readonly (string | number)[]): void {
  console.log(name.padEnd(28) + cells.map((cell) => String(cell).padStart(12)).join(""));
}

function race(model: Model, gradient: () => Gradient): { solve: number; gradient: number } {
  const contenders = [repeating(plainSolve(model)), repeating(gradient)];
  const [first, second] = timeInTurns(contenders, { warmUpSeconds: 0.3, rounds: 15 });
  return { solve: first.best, gradient: second.best };
}

const costs = [["Problem", "Plain solve", "Terminal objective", "Integral objective"]];
print("Cost, at rtol 1e-6", ["steps", "backward", "solve", "gradient", "solves"]);
const models = { "Fisher front": fisherFront(), "driven rod": drivenRod(), "phase field": phaseField() };
for (const [name, model] of Object.entries(models)) {
  const runs = Object.entries(OBJECTIVES).map(([kind, objective]) => {
    const { stats } = differentiate(model, objective);
    const { solve, gradient } = race(model, () => differentiate(model, objective));
    const ratio = (gradient / solve).toFixed(1);
    const times = [solve, gradient].map(formatSeconds);
    print(`${name}, ${kind}`, [stats.steps, stats.backwardSteps, ...times, ratio]);
    return { solve, cost: `${ratio} solves` };
  });
  costs.push([name, formatSeconds(runs[0].solve), ...runs.map(({ cost }) => cost)]);
}

const mebibytes = (bytes: number): string => `${(bytes / 2 ** 20).toFixed(2)} MiB`;
console.log();
print(`Memory, within ${mebibytes(BUDGET)}`, ["steps", "recomputed", "trajectory", "workspace", "solves"]);
for (const end of [10, 100]) {
  const model = { ...drivenRod(), tSpan: [0, end] as const };
  const run = (): Gradient => differentiate(model, OBJECTIVES.integral, BUDGET);
  const { steps, recomputedSteps, trajectoryBytes, workspaceBytes } = run().stats;
  const { solve, gradient } = race(model, run);
  const memory = [mebibytes(trajectoryBytes), mebibytes(workspaceBytes)];
  const ratio = (gradient / solve).toFixed(1);
  print(`driven rod to t = ${end}`, [steps - recomputedSteps, recomputedSteps, ...memory, ratio]);
  costs.push([
    `driven rod to t = ${end}, within ${mebibytes(BUDGET)}`,
    formatSeconds(solve),
    "",
    `${ratio} solves`,
  ]);
}

if (docs) {
  await rewriteBlocks({ gradient: `${markdown(costs)}\n\n${describeMachine()}` });
  console.log(`Rewrote ${PAGE}`);
}
