import { describe, expect, test } from "vitest";
import { Bicgstab } from "../../src/linear/krylov/bicgstab.js";
import { Gmres } from "../../src/linear/krylov/gmres.js";
import { ConvergenceMonitor, solveFromStart, type KrylovMethod } from "../../src/linear/krylov/method.js";
import type { Operator, Side } from "../../src/linear/krylov/operator.js";
import { KrylovSpace } from "../../src/linear/krylov/space.js";
import { Tfqmr } from "../../src/linear/krylov/tfqmr.js";
import { Reductions } from "../../src/wasm/reductions.js";
import { runtime } from "../../src/wasm/runtime.js";
import { randomNumbers, withWorkspace } from "../kernels/support.js";

type Create = (space: KrylovSpace) => KrylovMethod;

const gmres =
  (settings = {}): Create =>
  (space) =>
    new Gmres(space, {
      maxKrylov: 6,
      classical: false,
      orthogonalizeAgainst: Infinity,
      flexible: false,
      ...settings,
    });

const METHODS: [string, Create][] = [
  ["GMRES", gmres()],
  ["classical GMRES", gmres({ classical: true })],
  ["incomplete GMRES", gmres({ orthogonalizeAgainst: 2 })],
  ["incomplete classical GMRES", gmres({ orthogonalizeAgainst: 3, classical: true })],
  ["FGMRES", gmres({ flexible: true })],
  ["BiCGStab", (space) => new Bicgstab(space)],
  ["TFQMR", (space) => new Tfqmr(space)],
];

const times = (matrix: number[][], x: number[]) =>
  matrix.map((row) => row.reduce((total, entry, j) => total + entry * x[j], 0));

/** Solves to 1e-9 with uneven weights, and with the diagonal as the preconditioner. */
function solve(
  create: Create,
  side: Side,
  matrix: number[][],
  rightSide: number[],
  goal: Partial<ConvergenceMonitor> = {},
) {
  return withWorkspace(runtime().kernels, (workspace) => {
    const size = matrix.length;
    const [weights, b, x] = [0, 1, 2].map(() => workspace.vector(size));
    weights.view.set(rightSide.map((_, i) => 1 + (i % 3)));
    b.view.set(rightSide);
    const operator: Operator = {
      side,
      weights: weights.address,
      scales: weights.address,
      offset: 0,
      multiply(v, _norm, out) {
        out.view.set(
          times(
            matrix,
            [...v.view].map((value, i) => value / weights.view[i]),
          ),
        );
        return 1;
      },
      precondition(r, z) {
        z.view.set(r.view.map((value, i) => value / matrix[i][i] ** (side === "both" ? 0.5 : 1)));
        return true;
      },
    };
    const space = new KrylovSpace(workspace, size, new Reductions(workspace.kernels, size), operator);
    const method = create(space);
    const monitor = Object.assign(new ConvergenceMonitor(), { tolerance: 1e-9, maxIterations: 200 }, goal);
    monitor.begin(space.start(b, method.residual));
    return {
      solved: solveFromStart(space, method, monitor, x),
      x: [...x.view],
      iterations: monitor.iterations,
    };
  });
}

function matrixOf(size: number, entry: (row: number, column: number) => number): number[][] {
  return Array.from({ length: size }, (_, i) => Array.from({ length: size }, (_, j) => entry(i, j)));
}

describe.each(METHODS)("%s", (_name, create) => {
  test.each<Side>(["none", "left", "right", "both"])(
    "solves unsymmetric systems, preconditioned on %s",
    (side) => {
      const random = randomNumbers(7);
      for (const size of [1, 2, 9, 40]) {
        const matrix = matrixOf(size, (i, j) => (i === j ? 3 + (i % 5) : (2 * random()) / Math.sqrt(size)));
        const expected = matrix.map(random);
        const { solved, x, iterations } = solve(create, side, matrix, times(matrix, expected));
        expect(solved).toBe(true);
        expect(iterations).toBeLessThan(40);
        x.forEach((value, i) => expect(value).toBeCloseTo(expected[i], 7));
      }
    },
  );

  test("does not take the small residual of a small matrix for a small error", () => {
    const matrix = matrixOf(20, (i, j) => 1e-6 * (i === j ? 3 : Math.abs(i - j) === 1 ? -1 : 0));
    const { solved, x } = solve(
      create,
      "none",
      matrix,
      times(
        matrix,
        matrix.map(() => 1),
      ),
    );
    expect(solved).toBe(true);
    for (const value of x) expect(value).toBeCloseTo(1, 7);
  });

  test("reports stagnation, a singular matrix and NaN, and solves for zero", () => {
    const unit = Array.from({ length: 20 }, (_, i) => Number(i === 0));
    const shift = matrixOf(20, (i, j) => Number(i === (j + 1) % 20));
    const singular = matrixOf(20, (i, j) => Number(i === j && i > 0));
    for (const matrix of [shift, singular, matrixOf(20, () => NaN)]) {
      const { solved, iterations } = solve(create, "none", matrix, unit);
      expect(solved).toBe(false);
      expect(iterations).toBeLessThan(10);
    }
    const zeros = unit.map(() => 0);
    expect(solve(create, "none", shift, zeros)).toEqual({ solved: true, x: zeros, iterations: 0 });
  });
});

describe("GMRES with post-smoothing", () => {
  const distance = (x: number[], y: number[]) => Math.hypot(...x.map((value, i) => value - y[i]));

  test("comes closer in the same iterations", () => {
    const random = randomNumbers(3);
    const matrix = matrixOf(40, (i, j) => (i === j ? 3 + (i % 5) : random() / 8));
    const expected = matrix.map(random);
    const [plain, smoothed] = [false, true].map((postSmooths) =>
      solve(gmres(), "left", matrix, times(matrix, expected), { tolerance: 1e-3, postSmooths }),
    );
    expect(smoothed.iterations).toBe(plain.iterations);
    expect(distance(smoothed.x, expected)).toBeLessThan(0.5 * distance(plain.x, expected));
  });

  test("keeps to its tolerance where the size of x shows a gain late", () => {
    const matrix = matrixOf(16, (i, j) => (i === j ? 2 : Math.abs(i - j) === 1 ? -1 : 0));
    const expected = matrix.map(() => 1);
    for (let tolerance = 0.3; tolerance > 1e-3; tolerance *= 0.9) {
      const { solved, x } = solve(gmres(), "left", matrix, times(matrix, expected), {
        tolerance,
        postSmooths: true,
      });
      const plain = solve(gmres(), "left", matrix, times(matrix, expected), { tolerance });
      expect(solved).toBe(true);
      expect(distance(x, expected)).toBeLessThan(1.1 * distance(plain.x, expected));
    }
  });
});
