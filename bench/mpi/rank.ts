// What each rank of `npm run bench:mpi` runs. Rank 0 prints the figures as JSON.
import { distributedFoodWeb, distributedHeat, type Slice } from "../../problems/distributed.js";
import { bandBlockDiagonal, gmres, solveDae, type DaeOptions, type LinearSolver } from "../../src/index.js";
import { mpiWorld, type World } from "../../src/mpi/world.js";

const MESH_SIZE = 1000;
const TOLERANCE = 1e-5;

/** In units of the squared mesh spacing, as in `npm run bench:scaling`. */
const SPAN = 300;

const TIMED_CALLS = 20_000;

const world = mpiWorld() as World;

function measure({ residual, y0 }: Slice, end: number, options: Partial<DaeOptions>) {
  world.allReduce(0);
  const before = world.channel.reductions;
  const start = performance.now();
  const { y, stats } = solveDae({
    residual,
    y0,
    tSpan: [0, end],
    tEval: [end],
    communicator: world,
    ...options,
  });
  const seconds = (performance.now() - start) / 1000;
  const reductions = world.channel.reductions - before;
  const { steps, linearIterations, residualEvaluations } = stats;
  return { last: y[0], work: { seconds, steps, linearIterations, residualEvaluations, reductions } };
}

function timeCall(call: () => void): number {
  const start = performance.now();
  for (let count = 0; count < TIMED_CALLS; count++) call();
  return (performance.now() - start) / 1000 / TIMED_CALLS;
}

const heat = distributedHeat(world, MESH_SIZE);
const end = SPAN / (MESH_SIZE - 1) ** 2;
const exact = heat.exact(end);

function solveHeat(linearSolver: LinearSolver) {
  const { last, work } = measure(heat, end, { rtol: 0, atol: TOLERANCE, linearSolver });
  const squares = world.allReduce(exact.reduce((sum, value, i) => sum + (last[i] - value) ** 2, 0));
  return { ...work, error: Math.sqrt(squares) / MESH_SIZE / TOLERANCE };
}

const web = distributedFoodWeb(world, { meshSize: 20 });
const [sent, received] = [0, 1].map(() => new Float64Array(MESH_SIZE));
const { rank, size } = world;

const figures = {
  plain: solveHeat(gmres()),
  banded: solveHeat(gmres({ preconditioner: bandBlockDiagonal({ lower: 1, upper: 1 }) })),
  web: measure(web, web.tSpan[1], { rtol: TOLERANCE, atol: TOLERANCE }).work,
  allReduce: timeCall(() => world.allReduce(1)),
  sendReceive: timeCall(() => world.sendReceive(sent, (rank + 1) % size, received, (rank + size - 1) % size)),
};
export type Figures = typeof figures;
if (rank === 0) console.log(JSON.stringify(figures));
