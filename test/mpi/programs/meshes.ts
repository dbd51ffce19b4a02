// The heat equation and the food web, against their exact or serial solutions.
import assert from "node:assert/strict";
import { distributedFoodWeb, distributedHeat, type Slice } from "../../../problems/distributed.js";
import { foodWeb } from "../../../problems/food-web.js";
import {
  bandBlockDiagonal,
  bicgstab,
  blockDiagonal,
  fgmres,
  gmres,
  solveDae,
  solveNonlinear,
  tfqmr,
  type LinearSolver,
} from "../../../src/index.js";
import { createThreadPool } from "../../../src/parallel.js";
import { distance, runCases, world } from "./support.js";

const TOLERANCE = 1e-5;
const heat = distributedHeat(world, 22);
const WEB = { meshSize: 11 };
const wholeWeb = foodWeb(WEB);
const web = distributedFoodWeb(world, WEB);

function check(slice: Slice, linearSolver: LinearSolver | undefined, tEval: number[], rows: Float64Array[]) {
  const { y, stats } = solveDae({
    residual: slice.residual,
    y0: slice.y0,
    tSpan: [0, tEval[tEval.length - 1]],
    tEval,
    rtol: TOLERANCE,
    atol: TOLERANCE,
    linearSolver,
    communicator: world,
  });
  const error = Math.max(...rows.map((row, k) => distance(y[k], row, TOLERANCE, TOLERANCE)));
  assert.ok(error < 10, `the error is ${error} tolerances`);
  assert.ok(stats.steps < 400, `${stats.steps} steps`);
  return `${error.toFixed(2)} tolerances, ${stats.steps} steps, ${stats.linearIterations} iterations`;
}

const HEAT_TIMES = [0.01, 0.1, 0.5];
const heatBy = (solver?: LinearSolver) => () => check(heat, solver, HEAT_TIMES, HEAT_TIMES.map(heat.exact));

const WEB_TIMES = [0, 0.01, 0.1, 1];
const { residual, y0 } = wholeWeb;
const serial = solveDae({ residual, y0, tSpan: [0, 1], tEval: WEB_TIMES, rtol: 1e-9, atol: 1e-9 }).y.map(
  web.cut,
);
const webBy = (solver?: LinearSolver) => () => check(web, solver, WEB_TIMES, serial);

const webBand = { lower: wholeWeb.halfBandwidth, upper: wholeWeb.halfBandwidth };
const heatBand = { lower: 1, upper: 1, differenceLower: 22, differenceUpper: 22 };
const jacobi = {
  solve(r: Float64Array, z: Float64Array, { alpha }: { alpha: number }) {
    r.forEach((value, i) => (z[i] = heat.y0[i] === 0 ? value : value / (alpha + 4 * 21 ** 2)));
  },
};

function steadyWeb() {
  const guess = wholeWeb.flatGuess(60);
  const still = new Float64Array(guess.length);
  const whole = solveNonlinear({ residual: (u, out) => residual(0, u, still, out), u0: guess, rtol: 1e-10 });
  return { guess: web.cut(guess), root: web.cut(whole.u), still: web.cut(still) };
}

await runCases({
  "heat by default": heatBy(),
  "heat with no preconditioner": heatBy(gmres()),
  "heat with band blocks": heatBy(gmres({ preconditioner: bandBlockDiagonal(heatBand) })),
  "heat with a local residual": heatBy(
    bicgstab({ preconditioner: bandBlockDiagonal({ ...heatBand, localResidual: heat.localResidual }) }),
  ),
  "heat with the diagonal": heatBy(tfqmr({ preconditioner: blockDiagonal({ blockSize: 1 }) })),
  "heat with the user's": heatBy(gmres({ preconditioner: jacobi, orthogonalization: "classical" })),
  "food web by default": webBy(),
  "food web with band blocks": webBy(gmres({ preconditioner: bandBlockDiagonal(webBand) })),
  "food web with a local residual": webBy(
    fgmres({ preconditioner: bandBlockDiagonal({ ...webBand, localResidual: web.localResidual }) }),
  ),
  "food web with a local residual that exchanges": webBy(
    gmres({ preconditioner: bandBlockDiagonal({ ...webBand, localResidual: web.residual }) }),
  ),
  "food web with species blocks": webBy(gmres({ preconditioner: blockDiagonal({ blockSize: 2 }) })),
  async "heat with a pool of threads on each rank"() {
    const pool = await createThreadPool({ threads: 2 });
    const large = distributedHeat(world, 400);
    const end = 1e-4;
    const { y } = solveDae({
      residual: large.residual,
      y0: large.y0,
      tSpan: [0, end],
      tEval: [end],
      rtol: TOLERANCE,
      atol: TOLERANCE,
      linearSolver: gmres(),
      pool,
      communicator: world,
    });
    assert.ok(distance(y[0], large.exact(end), TOLERANCE, TOLERANCE) < 10);
  },
  "food web at rest, as a root"() {
    const { guess, root, still } = steadyWeb();
    const { u } = solveNonlinear({
      residual: (u, out) => web.residual(0, u, still, out),
      u0: guess,
      linearSolver: gmres({ preconditioner: bandBlockDiagonal(webBand) }),
      communicator: world,
    });
    assert.ok(distance(u, root, 1e-6, 1e-9) < 1);
  },
  "food web at rest, as a start"() {
    const { guess, root } = steadyWeb();
    const { y } = solveDae({
      residual: web.residual,
      y0: guess,
      tSpan: [0, 1],
      initial: "steady",
      communicator: world,
    });
    assert.ok(distance(y[0], root, 1e-6, 1e-9) < 1);
  },
});
