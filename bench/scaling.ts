// npm run bench:scaling: how GMRES on the heat equation grows from 100,000 to 1,000,000 unknowns.
import { heat } from "../problems/heat.js";
import { gmres, solveDae } from "../src/index.js";
import { runtime } from "../src/wasm/runtime.js";
import { formatSeconds } from "./table.js";

const MESH_SIZES = [316, 1000];
const MAX_GROWTH = 13;
const MAX_VECTORS = 32;
const TOLERANCE = 1e-5;
const ROUNDS = 3;

/** In units of the squared mesh spacing, so that both meshes are equally stiff and do the same mix of work. */
const SPAN = 300;

function measure(meshSize: number) {
  const problem = heat(meshSize);
  const { heap } = runtime();
  const end = SPAN / (meshSize - 1) ** 2;
  let peakBytes = 0;
  const start = performance.now();
  const { y, stats } = solveDae({
    residual(t, y, yp, out) {
      peakBytes = Math.max(peakBytes, heap.bytesInUse);
      problem.residual(t, y, yp, out);
    },
    y0: problem.y0,
    tSpan: [0, end],
    tEval: [end],
    rtol: 0,
    atol: TOLERANCE,
    linearSolver: gmres(),
  });
  const seconds = (performance.now() - start) / 1000 / stats.linearIterations;
  const squares = problem.exact(end).reduce((sum, exact, i) => sum + (y[0][i] - exact) ** 2, 0);
  const size = meshSize ** 2;
  return { size, stats, seconds, peakBytes, error: Math.sqrt(squares / size) / TOLERANCE };
}

const rounds = Array.from({ length: ROUNDS }, () => MESH_SIZES.map(measure));
const [small, large] = MESH_SIZES.map((_, k) =>
  rounds.map((round) => round[k]).reduce((best, run) => (run.seconds < best.seconds ? run : best)),
);
console.table(
  [small, large].map(({ size, stats, seconds, peakBytes, error }) => ({
    unknowns: size,
    steps: stats.steps,
    iterations: stats.linearIterations,
    "time per iteration": formatSeconds(seconds),
    "peak MB": Math.round(peakBytes / 1e6),
    "error in tolerances": Number(error.toPrecision(2)),
  })),
);
for (const [name, value, limit] of [
  ["Growth of the time per iteration", large.seconds / small.seconds, MAX_GROWTH],
  ["Growth of the memory", large.peakBytes / small.peakBytes, MAX_GROWTH],
  ["Peak workspace in vectors", large.peakBytes / (8 * large.size), MAX_VECTORS],
] as const) {
  console.log(`${name}: ${value.toFixed(1)}, ≤ ${limit} ${value <= limit ? "met" : "MISSED"}`);
}
