import fc from "fast-check";
import { describe, expect, test } from "vitest";
import {
  circuitMatrix,
  fromTriplets,
  meshMatrix,
  type SparseMatrix,
  toTriplets,
  type Triplet,
} from "../../bench/sparse-matrices.js";
import { SparseLu } from "../../src/linear/lu/sparse-lu.js";
import type { Workspace } from "../../src/wasm/workspace.js";
import { range } from "./contract.js";
import {
  aboveTwoGibibytes,
  guarded,
  IMPLEMENTATIONS,
  largest,
  randomNumbers,
  SEEDED,
  withWorkspace,
} from "./support.js";

type Random = () => number;

/** Roundoff, times the growth that threshold pivoting allows. */
const BACKWARD_ERROR = 1e-11;

const below = (random: Random, count: number) => Math.floor(((random() + 1) / 2) * count);

function shuffled(random: Random, size: number): number[] {
  const keys = range(size).map(random);
  return range(size).sort((a, b) => keys[a] - keys[b]);
}

/** Unsymmetric, with a nonzero entry in row `rowOf[j]` of each column j, and at times a full row and column. */
function randomMatrix(random: Random, rowOf: readonly number[]): SparseMatrix {
  const size = rowOf.length;
  const triplets = rowOf.map((row, column): Triplet => [row, column, 2 + random()]);
  for (let count = below(random, 6 * size); count > 0; count--)
    triplets.push([below(random, size), below(random, size), random()]);
  if (random() > 0.5) for (const i of range(size)) triplets.push([0, i, random()], [i, size >> 1, random()]);
  return fromTriplets(size, triplets);
}

function withValues(matrix: SparseMatrix, value: (entry: Triplet) => number): SparseMatrix {
  return { pattern: matrix.pattern, values: Float64Array.from(toTriplets(matrix), value) };
}

function factor(workspace: Workspace, lu: SparseLu, { values }: SparseMatrix): number {
  workspace.heap.doubles.set(values, lu.values / 8);
  return lu.factor();
}

/** The worse of the normwise backward errors with `matrix` and its transpose, when `lu` has its rows times `scales`. */
function backwardError(workspace: Workspace, lu: SparseLu, matrix: SparseMatrix, scales?: number[]): number {
  const errors = [false, true].map((transposed) => {
    const residual = range(matrix.pattern.size).map(randomNumbers(1));
    const scale = (vector: number[]) => vector.map((value, i) => value * (scales?.[i] ?? 1));
    const stored = guarded(workspace, transposed ? residual : scale(residual), 1);
    if (transposed) lu.solveTransposed(stored.address);
    else lu.solve(stored.address);
    const x = transposed ? scale(stored.read()) : stored.read();
    const sums = residual.map(() => 0);
    for (const [row, column, value] of toTriplets(matrix)) {
      residual[transposed ? column : row] -= value * x[transposed ? row : column];
      sums[transposed ? column : row] += Math.abs(value);
    }
    return largest(residual) / (largest(sums) * largest(x));
  });
  return largest(errors);
}

describe.each(IMPLEMENTATIONS)("sparse LU in %s", (_name, kernels) => {
  function forRandom(check: (workspace: Workspace, random: Random, size: number) => void, numRuns = 60) {
    const sizes = fc.oneof(fc.integer({ min: 1, max: 12 }), fc.integer({ min: 1, max: 140 }));
    const property = fc.property(fc.integer(), sizes, (seed, size) =>
      withWorkspace(kernels, (workspace) => void check(workspace, randomNumbers(seed), size)),
    );
    fc.assert(property, { ...SEEDED, numRuns });
  }

  function expectSolved(
    workspace: Workspace,
    matrix: SparseMatrix,
    lu = new SparseLu(workspace, matrix.pattern),
  ) {
    expect(factor(workspace, lu, matrix)).toBe(-1);
    expect(backwardError(workspace, lu, matrix)).toBeLessThan(BACKWARD_ERROR);
    return lu;
  }

  test("solves unsymmetric matrices", () => {
    forRandom((workspace, random, size) => expectSolved(workspace, randomMatrix(random, range(size))));
  });

  test("solves permuted matrices, whose diagonals are zero, wherever they lie in memory", () => {
    const check = (workspace: Workspace, random: Random, size: number) =>
      expectSolved(workspace, randomMatrix(random, shuffled(random, size)));
    forRandom(check);
    aboveTwoGibibytes(() => forRandom(check, 15));
  });

  test("is as accurate in every row when rows differ by 200 orders of magnitude", () => {
    forRandom((workspace, random, size) => {
      const matrix = randomMatrix(random, shuffled(random, size));
      const scales = range(size).map(() => 10 ** (100 * random()));
      const lu = new SparseLu(workspace, matrix.pattern, { scaleRows: true });
      expect(
        factor(
          workspace,
          lu,
          withValues(matrix, ([row, , value]) => value * scales[row]),
        ),
      ).toBe(-1);
      expect(backwardError(workspace, lu, matrix, scales)).toBeLessThan(BACKWARD_ERROR);
    });
  });

  test("stays stable while values change drastically, and zero diagonals come and go", () => {
    forRandom((workspace, random, size) => {
      const matrix = randomMatrix(random, shuffled(random, size));
      const lu = expectSolved(workspace, matrix);
      for (const decades of [1, 6, 0, 3]) {
        const changed = withValues(matrix, ([, , value]) =>
          value !== 0 || decades === 6 ? random() * 10 ** (decades * random()) : 0,
        );
        expectSolved(workspace, changed, lu);
      }
    }, 30);
  });

  test("names a column that is zero or not finite, and recovers", () => {
    forRandom((workspace, random, size) => {
      const matrix = randomMatrix(random, shuffled(random, size));
      const lu = new SparseLu(workspace, matrix.pattern, { scaleRows: random() > 0 });
      for (const bad of [NaN, 0, Infinity, NaN]) {
        const [badRow, badColumn] = toTriplets(matrix)[below(random, matrix.values.length)];
        const broken = withValues(matrix, ([row, column, value]) =>
          column === badColumn && (bad === 0 || row === badRow) ? bad : value,
        );
        expect(factor(workspace, lu, broken)).toBe(badColumn);
        expectSolved(workspace, matrix, lu);
      }
    }, 25);
  });

  test("reports an empty row, and columns that cancel", () => {
    forRandom((workspace, random, size) => {
      const matrix = withValues(randomMatrix(random, range(size)), ([row, , value]) =>
        row === 0 ? 0 : value,
      );
      expect(factor(workspace, new SparseLu(workspace, matrix.pattern), matrix)).toBeGreaterThanOrEqual(0);
    }, 20);
    withWorkspace(kernels, (workspace) => {
      const matrix = fromTriplets(3, [
        [0, 0, 1],
        [1, 1, 1],
        [1, 2, 2],
        [2, 1, 2],
        [2, 2, 4],
      ]);
      expect([1, 2]).toContain(factor(workspace, new SparseLu(workspace, matrix.pattern), matrix));
    });
  });

  test("does not let modest multipliers compound", () => {
    const size = 150;
    const triplets = range(size).flatMap((i): Triplet[] => [
      [i, i, 0.5],
      [(i + 1) % size, i, -1],
      [i, size - 1, 1],
    ]);
    withWorkspace(kernels, (workspace) => expectSolved(workspace, fromTriplets(size, triplets)));
  });

  test("cuts a long chain into pieces with little fill, with or without a dense neighbour", () => {
    const size = 1500;
    const chain = range(size - 1).flatMap((i): Triplet[] => [
      [i, i, 3],
      [i + 1, i, -1],
      [i, i + 1, -0.5],
    ]);
    const rail = range(size).flatMap((i): Triplet[] => [
      [i, size - 1, 0.25],
      [size - 1, i, 0.25],
    ]);
    for (const triplets of [chain, [...chain, ...rail]]) {
      withWorkspace(kernels, (workspace) => {
        const lu = expectSolved(workspace, fromTriplets(size, triplets));
        expect(lu.solveCost / 2).toBeLessThan(triplets.length + 2 * size);
      });
    }
  });

  test("keeps fill low and analyses once, on a mesh, a shuffled mesh and a circuit", () => {
    const size = 2500;
    const random = randomNumbers(2);
    const [rowOf, columnOf] = [shuffled(random, size), shuffled(random, size)];
    const mesh = meshMatrix(size);
    const mixed = fromTriplets(
      size,
      toTriplets(mesh).map(([row, column, value]) => [rowOf[row], columnOf[column], value]),
    );
    // Band storage would hold 101 entries for each unknown of the mesh.
    for (const [matrix, entries] of [
      [mesh, 33],
      [mixed, 38],
      [circuitMatrix(size), 9],
    ] as const) {
      withWorkspace(kernels, (workspace) => {
        const lu = expectSolved(workspace, matrix);
        expectSolved(
          workspace,
          withValues(matrix, ([row, column, value]) => (row === column ? 3 : 1) * value),
          lu,
        );
        expect(lu.analyses).toBe(1);
        expect(lu.solveCost / 2 / size).toBeLessThan(entries);
      });
    }
  });
});

test("factors that would not fit are refused, with their size", () => {
  withWorkspace(IMPLEMENTATIONS[0][1], (workspace) => {
    const matrix = meshMatrix(10_000);
    const lu = new SparseLu(workspace, matrix.pattern);
    const { heap } = workspace;
    const bytes = heap.maximumBytes - heap.bytesInUse - 2 ** 21;
    const ballast = heap.allocate(bytes);
    try {
      expect(() => factor(workspace, lu, matrix)).toThrow(/needs at least [\d.]+ Mi?B.*\n.*gmres\(\)/);
    } finally {
      heap.free(ballast, bytes);
    }
    expect(factor(workspace, lu, matrix)).toBe(-1);
  });
});
