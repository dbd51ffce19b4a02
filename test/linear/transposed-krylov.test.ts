import { expect, test } from "vitest";
import { emptyStats } from "../../src/core/stats.js";
import { Linearization } from "../../src/derivatives/linearization.js";
import {
  bandPreconditioner,
  bicgstab,
  blockDiagonal,
  dense,
  fgmres,
  gmres,
  ilu,
  tfqmr,
  type LinearSolver,
  type Vec,
} from "../../src/index.js";
import { bindTransposed } from "../../src/linear/krylov/transposed.js";
import { Model } from "../../src/model/model.js";
import { runtime } from "../../src/wasm/runtime.js";
import { withWorkspace } from "../kernels/support.js";

// Convection and diffusion on a 7 × 7 mesh, with equations in very different units.
const size = 49;
const indices = Array.from({ length: size }, (_, i) => i);
const unit = (i: number) => 10 ** ((i % 5) - 2);
const STENCIL = new Map([
  [0, 9],
  [-1, -4],
  [1, -1],
  [-7, -3],
  [7, -0.5],
]);
const entry = (i: number, j: number, alpha: number) =>
  unit(i) * ((STENCIL.get(j - i) ?? 0) + (i === j ? alpha : 0));
const transposedTimes = (x: ArrayLike<number>, alpha: number) =>
  indices.map((j) => indices.reduce((sum, i) => sum + entry(i, j, alpha) * x[i], 0));

function residual(_t: number, y: Vec, yp: Vec, out: Vec): void {
  for (const i of indices) out[i] = indices.reduce((sum, j) => sum + entry(i, j, 0) * y[j], unit(i) * yp[i]);
}

/** The weighted errors of solves at three values of α with one preconditioner, or undefined if there is no engine. */
function errors(solver: LinearSolver) {
  return withWorkspace(runtime().kernels, (workspace) => {
    const settings = { size, residual, params: new Float64Array(0), names: undefined, onWarning: undefined };
    const [stateWeights, weights, rightSide, x] = [0, 1, 2, 3].map(() => workspace.vector(size));
    const point = new Linearization(new Model(workspace, emptyStats(), settings), stateWeights, {
      jacobian: undefined,
    });
    stateWeights.view.fill(1e6);
    weights.view.set(indices.map((i) => 1e6 * unit(i)));
    point.y.view.fill(1);
    point.tolerance = 0.01;
    point.alpha = 2;
    const engine = bindTransposed(solver, point, weights, (v, out, alpha) => {
      const { doubles } = workspace.heap;
      doubles.set(transposedTimes(doubles.subarray(v / 8, v / 8 + size), alpha), out / 8);
    });
    if (!engine) return undefined;
    expect(engine.setup(true)).toBe(true);
    const exact = indices.map((i) => Math.cos(i) / unit(i));
    return [2, 3, 1].map((alpha) => {
      point.alpha = alpha;
      rightSide.view.set(transposedTimes(exact, alpha));
      expect(engine.solve(rightSide, x)).toBe(true);
      return Math.hypot(...indices.map((i) => (x.view[i] - exact[i]) * weights.view[i])) / Math.sqrt(size);
    });
  });
}

const maxKrylov = 15;

test.each([
  ["GMRES alone", gmres({ maxKrylov })],
  ["GMRES with ILU", gmres({ preconditioner: ilu() })],
  ["flexible GMRES with blocks", fgmres({ maxKrylov, preconditioner: blockDiagonal({ blockSize: 7 }) })],
  [
    "BiCGStab with a band",
    bicgstab({ preconditioner: bandPreconditioner({ lower: 7, upper: 1, differenceUpper: 7 }) }),
  ],
  ["TFQMR with ILU on the right", tfqmr({ preconditioner: ilu(), side: "right" })],
])("%s solves with the transpose to its tolerance", (_name, solver) => {
  expect(Math.max(...(errors(solver) ?? [Infinity]))).toBeLessThan(0.01);
});

test("there is no transposed Krylov engine for a direct solver or a user's preconditioner", () => {
  expect(errors(dense())).toBeUndefined();
  expect(errors(gmres({ preconditioner: { solve: (r, z) => z.set(r) } }))).toBeUndefined();
});
