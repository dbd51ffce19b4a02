import { expect, test } from "vitest";
import { emptyStats } from "../../src/core/stats.js";
import { createJacobian } from "../../src/derivatives/jacobian.js";
import { StridedLayout } from "../../src/derivatives/layout.js";
import { Linearization } from "../../src/derivatives/linearization.js";
import { SparseLayout } from "../../src/derivatives/sparsity/layout.js";
import { compress } from "../../src/derivatives/sparsity/pattern.js";
import { band, dense, solveDae, sparse, type DaeOptions } from "../../src/index.js";
import { ShiftedSolver } from "../../src/linear/direct/shifted.js";
import { BandLu } from "../../src/linear/lu/band-lu.js";
import { DenseLu } from "../../src/linear/lu/dense-lu.js";
import { SparseLu } from "../../src/linear/lu/sparse-lu.js";
import { Model } from "../../src/model/model.js";
import { allKernels } from "../../src/wasm/extra.js";
import { Workspace } from "../../src/wasm/workspace.js";
import { errorInTolerances, lastState } from "../dae/support.js";

type Entry = readonly [row: number, column: number, state: number, mass: number];

/** F = A·y + M·y′ at y = 1, y′ = 0, with weights of 10⁶. */
function linearSystem(size: number, entries: Entry[], given: boolean) {
  const workspace = new Workspace();
  const model = new Model(workspace, emptyStats(), {
    size,
    params: new Float64Array(0),
    names: undefined,
    onWarning: undefined,
    residual(_t, y, yp, out) {
      out.fill(0);
      for (const [i, j, a, m] of entries) out[i] += a * y[j] + m * yp[j];
    },
  });
  const weights = workspace.vector(size);
  weights.view.fill(1e6);
  const jacobian: DaeOptions["jacobian"] = (_t, _y, _yp, alpha, J) => {
    for (const [i, j, a, m] of entries) J.add(i, j, a + alpha * m);
  };
  const system = new Linearization(model, weights, { jacobian: given ? jacobian : undefined });
  system.y.view.fill(1);
  system.alpha = 3;
  system.evaluate();
  return { system, workspace };
}

test.each([
  ["differences", false, 1e-6],
  ["a jacobian", true, 1e-13],
])("factors of three kinds, each for its own α, share one store from %s", (_, given, accuracy) => {
  const size = 9;
  const entries = Array.from({ length: size }, (_, i): Entry[] => [
    [i, i, 4 + i, i % 3],
    [i, Math.max(0, i - 2), -1, 0.25],
    [i, Math.min(size - 1, i + 1), 1.5, 0],
  ]).flat();
  const { system, workspace } = linearSystem(size, entries, given);
  const pattern = compress(size, [{ rows: entries.map(([i]) => i), columns: entries.map(([, j]) => j) }]);
  const store = createJacobian(system, new SparseLayout(workspace, pattern), workspace, false);
  expect(store.evaluate(0)).toBe(true);
  const alphas = [0.01, 700, -0.5];
  const solvers = [
    new DenseLu(workspace, size),
    new BandLu(workspace, size, 2, 1),
    new SparseLu(workspace, pattern),
  ].map((factors) => new ShiftedSolver(store, factors));
  // The second factorisation of each starts from storage that holds the first.
  for (const solver of solvers) solver.factor(42);
  expect(solvers.map((solver, k) => solver.factor(alphas[k]))).toEqual([true, true, true]);

  const exact = Array.from({ length: size }, (_, i) => Math.cos(i));
  const [b, x] = [workspace.vector(size), workspace.vector(size)];
  for (const transposed of [false, true]) {
    solvers.forEach((solver, k) => {
      b.view.fill(0);
      for (const [i, j, a, m] of entries)
        b.view[transposed ? j : i] += (a + alphas[k] * m) * exact[transposed ? i : j];
      if (transposed) solver.solveTransposed(b.address, x.address, allKernels(workspace.kernels));
      else solver.solve(b.address, x.address);
      expect(errorInTolerances(x.view, exact, { rtol: 0, atol: accuracy })).toBeLessThan(1);
    });
  }
  workspace.release();
});

test("both parts of a jacobian are recovered to the last bit, however their sizes differ", () => {
  const entries: Entry[] = [
    [0, 0, 1e9 / 7, 1e-15 / 3],
    [1, 0, 1e-20 / 3, 1e12 / 7],
    [0, 1, 0.1, 0],
    [1, 1, -3, 1],
  ];
  const { system, workspace } = linearSystem(2, entries, true);
  const store = createJacobian(system, new StridedLayout(workspace, 2), workspace, false);
  store.evaluate(0);
  const read = (address: number) => [...workspace.heap.doubles.subarray(address / 8, address / 8 + 4)];
  expect(store.separate).toBe(true);
  expect(read(store.state)).toEqual(entries.map((entry) => entry[2]));
  expect(read(store.mass)).toEqual(entries.map((entry) => entry[3]));
  workspace.release();
});

/** c(y₀)·(y₀′ + y₁) = 0 and y₁ = y₀², so y₀ = 1/(1 + t). `weight` stands for α in the jacobian. */
function decay(capacity: (y: number) => number, weight = (alpha: number) => alpha) {
  return {
    residual(_t, y, yp, out) {
      out[0] = capacity(y[0]) * (yp[0] + y[1]);
      out[1] = y[1] - y[0] * y[0];
    },
    jacobian(_t, y, _yp, alpha, J) {
      J.set(0, 0, weight(alpha) * capacity(y[0]));
      J.set(0, 1, capacity(y[0]));
      J.set(1, 0, -2 * y[0]);
      J.set(1, 1, 1);
    },
    y0: [1, 1],
    tSpan: [0, 99],
    atol: 1e-12,
  } satisfies DaeOptions;
}

function solveDecay(options: DaeOptions) {
  const solution = solveDae(options);
  expect(errorInTolerances(lastState(solution), [0.01, 1e-4], options)).toBeLessThan(30);
  expect(solution.stats.newtonIterations).toBeLessThan(3 * solution.stats.steps);
  return solution.stats;
}

test.each([
  ["dense", dense()],
  ["band", band({ lower: 1, upper: 1 })],
  ["sparse", sparse()],
])("with %s factors, a new α costs no call of jacobian", (_, linearSolver) => {
  for (const capacity of [() => 1, (y: number) => 1 + 3 * y]) {
    const stats = solveDecay({ ...decay(capacity), linearSolver });
    expect(stats.jacobianEvaluations).toBeLessThan(0.6 * stats.factorizations);
  }
});

test.each([
  ["is undefined at 0", (alpha: number) => (alpha * alpha) / alpha],
  ["is rounded", (alpha: number) => Math.fround(alpha)],
  ["is capped", (alpha: number) => Math.min(alpha, 1e20)],
  ["has a floor", (alpha: number) => Math.max(alpha, 1e-3)],
])("a jacobian whose weight of ∂F/∂y′ %s is called for each α", (_, weight) => {
  const stats = solveDecay(decay(() => 1, weight));
  expect(stats.jacobianEvaluations).toBeGreaterThan(0.9 * stats.factorizations);
});
