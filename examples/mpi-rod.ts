// A hot rod cools, in pieces that the ranks share. Run it with: mpirun -n 4 node mpi-rod.js
import { bandBlockDiagonal, gmres, solveDae } from "analemma";
import { mpiWorld } from "analemma/mpi";

const POINTS = 1000;
const world = mpiWorld();
const { rank, size } = world;
const first = Math.floor((rank * POINTS) / size);
const count = Math.floor(((rank + 1) * POINTS) / size) - first;

// The neighbours' nearest points. At the ends of the rod nothing is received, so they stay at zero.
const left = new Float64Array(1);
const right = new Float64Array(1);

const { events } = solveDae({
  residual(_t, y, yp, out) {
    world.sendReceive(y.subarray(count - 1), rank + 1, left, rank - 1);
    world.sendReceive(y.subarray(0, 1), rank - 1, right, rank + 1);
    for (let i = 0; i < count; i++) {
      const around = (i > 0 ? y[i - 1] : left[0]) + (i < count - 1 ? y[i + 1] : right[0]);
      out[i] = yp[i] - (POINTS + 1) ** 2 * (around - 2 * y[i]);
    }
  },
  y0: Float64Array.from({ length: count }, (_, i) => Math.sin((Math.PI * (first + i + 1)) / (POINTS + 1))),
  tSpan: [0, 1],
  tEval: [],
  // The smallest over the ranks counts, so this is zero when the hottest point of all is at a half.
  events: [{ value: (_t, y) => 0.5 - Math.max(...y), terminal: true }],
  linearSolver: gmres({ preconditioner: bandBlockDiagonal({ lower: 1, upper: 1 }), maxKrylov: 10 }),
  communicator: world,
});

if (rank === 0) console.log(`half as hot at t = ${events[0].t.toFixed(5)}`); // => half as hot at t = 0.07023
