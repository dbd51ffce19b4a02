import { formatNumber } from "../core/format.js";
import { checkKeys, COUNT, NON_NEGATIVE, readFunction, readList, readNumber, refuse } from "../core/input.js";
import { ConvergenceMonitor, solveFromStart, type KrylovMethod } from "../linear/krylov/method.js";
import { KrylovSpace } from "../linear/krylov/space.js";
import { Reductions } from "../wasm/reductions.js";
import { copyOut } from "../wasm/transfer.js";
import type { Vector } from "../wasm/workspace.js";
import { LinalgError } from "./error.js";
import { finiteList, loadVector } from "./input.js";
import { borrowing } from "./memory.js";
import { callbackMap, matrixMap, plainOperator } from "./operator.js";
import { rootOfSquares } from "./reductions.js";
import type { IterativeOptions, IterativeSolution } from "./types.js";

const KEYS = ["matrix", "b", "x0", "preconditioner", "rtol", "atol", "maxIterations"];
const DEFAULT_RTOL = 1e-8;
/** Exact arithmetic would need n iterations at most; restarts and rounding take more. */
const ITERATIONS_PER_UNKNOWN = 10;

export function checkIterativeKeys(options: IterativeOptions, ...more: string[]): void {
  checkKeys("", options, [...KEYS, ...more]);
}

/**
 * Runs a method on the correction to x, and again for as long as that helps: the residual that a method updates
 * drifts from b − A·x, and only that one is trusted.
 */
export function iterate(
  options: IterativeOptions,
  createMethod: (space: KrylovSpace) => KrylovMethod,
): IterativeSolution {
  const { matrix, x0, preconditioner } = options;
  const size = readList("b", options.b).length;
  if (size === 0) refuse("b", "must not be empty.");
  const rtol = readNumber("rtol", options.rtol, NON_NEGATIVE, DEFAULT_RTOL);
  const atol = readNumber("atol", options.atol, NON_NEGATIVE, 0);
  const maxIterations = readNumber(
    "maxIterations",
    options.maxIterations,
    COUNT,
    ITERATIONS_PER_UNKNOWN * size,
  );
  if (preconditioner !== undefined) readFunction("preconditioner", preconditioner);

  return borrowing((workspace) => {
    const { kernels } = workspace;
    const times =
      typeof matrix === "function"
        ? callbackMap(workspace, size, "matrix", matrix)
        : matrixMap(workspace, size, matrix);
    const precondition = preconditioner && callbackMap(workspace, size, "preconditioner", preconditioner);
    const space = new KrylovSpace(
      workspace,
      size,
      new Reductions(kernels, size),
      plainOperator(workspace, size, times, precondition),
    );
    const method = createMethod(space);
    const b = loadVector(workspace, "b", finiteList("b", options.b));
    const [x, trial, residual] = [space.vector(), space.vector(), space.vector()];
    if (x0 !== undefined) x.view.set(finiteList("x0", x0, size));

    const normOf = (vector: Vector): number => {
      space.copy(vector, method.spare);
      return rootOfSquares(kernels, size, method.spare.address, 1);
    };
    const residualAt = (point: Vector): number => {
      times(point, residual);
      kernels.linearSum(size, 1, b.address, -1, residual.address, residual.address);
      return normOf(residual);
    };

    let residualNorm = normOf(b);
    const target = Math.max(atol, rtol * residualNorm);
    space.copy(b, residual);
    // No other guess could meet a tolerance relative to b = 0.
    if (residualNorm === 0) x.view.fill(0);
    else if (x0 !== undefined) residualNorm = residualAt(x);
    if (!(residualNorm < Infinity))
      throw new LinalgError("not-finite", "the first residual overflows.\nScale the system down.");

    const monitor = new ConvergenceMonitor();
    // There is no error in x to bound here, only a residual to aim at.
    monitor.tolerance = Infinity;
    let iterations = 0;
    while (residualNorm > target && iterations < maxIterations) {
      // A unit residual keeps the methods' squares within range.
      kernels.scale(size, 1 / residualNorm, residual.address, residual.address);
      monitor.begin(space.start(residual, method.residual));
      monitor.residualGoal = monitor.first * Math.max(target / residualNorm, Number.EPSILON);
      monitor.maxIterations = maxIterations - iterations;
      solveFromStart(space, method, monitor, trial);
      iterations += monitor.iterations;
      kernels.linearSum(size, 1, x.address, residualNorm, trial.address, trial.address);
      const reached = space.reductions.isFinite(trial.address) ? residualAt(trial) : NaN;
      if (!(reached < residualNorm)) break;
      space.copy(trial, x);
      residualNorm = reached;
    }
    const solution = { x: copyOut(x.view), residualNorm, iterations };
    if (residualNorm <= target) return solution;
    throw notConverged(solution, target, iterations >= maxIterations);
  }, "Lower maxKrylov, or use solveBicgstab, which keeps few vectors.");
}

function notConverged(partial: IterativeSolution, target: number, exhausted: boolean): LinalgError {
  const advice = exhausted
    ? "Give a better preconditioner, or raise maxIterations."
    : "It has stopped falling. Give a better preconditioner, loosen rtol, try solveGmres with a larger maxKrylov, or check that the matrix is not singular.";
  const finding = `the residual is ${formatNumber(partial.residualNorm)} after ${partial.iterations} iterations, and ${formatNumber(target)} was asked for.`;
  return new LinalgError("not-converged", `${finding}\n${advice}`, { partial });
}
