import { describe, expect, test } from "vitest";
import type { AbsorbingFactorization } from "../../src/linear/lu/factorization.js";
import { BlockInverse } from "../../src/linear/preconditioners/block-inverse.js";
import { GaussSeidel } from "../../src/linear/preconditioners/gauss-seidel.js";
import { IncompleteLu } from "../../src/linear/preconditioners/incomplete-lu.js";
import { compress, entriesOf, type Pattern } from "../../src/derivatives/sparsity/pattern.js";
import { allKernels } from "../../src/wasm/extra.js";
import type { Kernels } from "../../src/wasm/kernels/index.js";
import type { Workspace } from "../../src/wasm/workspace.js";
import {
  aboveTwoGibibytes,
  guarded,
  IMPLEMENTATIONS,
  largest,
  randomNumbers,
  withWorkspace,
} from "./support.js";

type Dense = number[][];
type Create = (workspace: Workspace, pattern: Pattern) => AbsorbingFactorization;

const range = (length: number) => Array.from({ length }, (_, i) => i);
const matrixOf = (size: number, entry: (i: number, j: number) => number): Dense =>
  range(size).map((i) => range(size).map((j) => entry(i, j)));
const times = (matrix: Dense, x: number[]) =>
  matrix.map((row) => row.reduce((sum, a, j) => sum + a * x[j], 0));
const distance = (x: number[], y: number[]) => largest(x.map((value, i) => value - y[i]));

const dominant = (size: number, random: () => number) =>
  matrixOf(size, (i, j) => (i === j ? 8 + random() : random() > 0.6 ? random() : 0));

/** Factors `matrix` twice, with scaled rows, and applies it. Returns the failed pivot if there is one. */
function applied(
  kernels: Kernels,
  create: Create,
  matrix: Dense,
  rightSide: number[],
  stored = matrix,
  method: "apply" | "applyTransposed" = "apply",
) {
  return withWorkspace(kernels, (workspace) => {
    const size = matrix.length;
    const pairs = range(size).flatMap((i) => range(size).flatMap((j) => (stored[i][j] ? [[i, j]] : [])));
    const pattern = compress(size, [{ rows: pairs.map(([i]) => i), columns: pairs.map(([, j]) => j) }]);
    const { rows, columns } = entriesOf(pattern);
    const scales = range(size).map((i) => 2 ** -(i % 3));
    const factors = create(workspace, pattern);
    for (const multiple of [3, 1]) {
      const values = range(rows.length).map((k) => multiple * scales[rows[k]] * matrix[rows[k]][columns[k]]);
      workspace.heap.doubles.set(values, factors.values / 8);
      const failed = factors.factor(guarded(workspace, scales).address);
      if (failed >= 0) return [failed];
    }
    const x = guarded(workspace, new Array<number>(size).fill(NaN));
    factors[method](guarded(workspace, rightSide).address, x.address, allKernels(kernels));
    return x.read();
  });
}

const incomplete =
  (dropTolerance: number, maxFill: number): Create =>
  (workspace, pattern) =>
    new IncompleteLu(
      workspace,
      pattern,
      { dropTolerance, maxFill },
      guarded(
        workspace,
        range(pattern.size).map((j) => 1 + (j % 4)),
      ).address,
    );

describe.each(IMPLEMENTATIONS)("%s", (_name, kernels) => {
  const random = randomNumbers(7);
  const blocks = (blockSize: number, matrix: Dense, rightSide: number[]) =>
    applied(
      kernels,
      (workspace, { size }) => new BlockInverse(workspace, size, blockSize),
      matrix,
      rightSide,
      matrixOf(matrix.length, (i, j) => Number(Math.floor(i / blockSize) === Math.floor(j / blockSize))),
    );

  test.each([1, 2, 3, 4, 5, 6, 7, 14])("inverts blocks of %i, which need pivoting", (blockSize) => {
    for (let count = 1; count <= 5; count++) {
      const matrix = matrixOf(count * blockSize, (i, j) =>
        Math.floor(i / blockSize) !== Math.floor(j / blockSize) || (i === j && i % blockSize === 1)
          ? 0
          : random(),
      );
      const x = matrix.map(random);
      expect(distance(blocks(blockSize, matrix, times(matrix, x)), x)).toBeLessThan(1e-10);
    }
  });

  test.each([0, NaN, Infinity])("reports a pivot of %d", (bad) => {
    const matrix = matrixOf(4, (i, j) => (i !== j ? 0 : i === 2 ? bad : 1));
    const ones = [1, 1, 1, 1];
    expect(blocks(2, matrix, ones)).toEqual([2]);
    expect(
      applied(kernels, (workspace, pattern) => new GaussSeidel(workspace, pattern, 1), matrix, ones),
    ).toEqual([2]);
    // Incomplete LU puts the variable's weight, 3, in place of a zero in the scaled row.
    expect(applied(kernels, incomplete(0, 0), matrix, ones)).toEqual(bad === 0 ? [1, 1, 0.25 / 3, 1] : [2]);
  });

  test("sweeps as Gauss and Seidel do", () => {
    for (let size = 1; size < 20; size++) {
      const matrix = dominant(size, random);
      const rightSide = matrix.map(random);
      const sweeps = 1 + (size % 3);
      const x = matrix.map(() => 0);
      for (let sweep = 0; sweep < sweeps; sweep++)
        for (let i = 0; i < size; i++) x[i] += (rightSide[i] - times(matrix, x)[i]) / matrix[i][i];
      const create: Create = (workspace, pattern) => new GaussSeidel(workspace, pattern, sweeps);
      expect(distance(applied(kernels, create, matrix, rightSide), x)).toBeLessThan(1e-14);
    }
  });

  test("ILU(0) is elimination that ignores all fill", () => {
    for (let size = 1; size < 25; size++) {
      const matrix = dominant(size, random);
      const lu = matrix.map((row) => [...row]);
      for (let k = 0; k < size; k++) {
        for (let i = k + 1; i < size; i++) {
          lu[i][k] /= lu[k][k];
          for (let j = k + 1; j < size; j++) if (matrix[i][j]) lu[i][j] -= lu[i][k] * lu[k][j];
        }
      }
      const x = matrix.map(random);
      const lower = matrixOf(size, (i, j) => (j < i ? lu[i][j] : Number(i === j)));
      const upper = matrixOf(size, (i, j) => (j >= i ? lu[i][j] : 0));
      const rightSide = times(lower, times(upper, x));
      expect(distance(applied(kernels, incomplete(0, 0), matrix, rightSide), x)).toBeLessThan(1e-13);
      expect(distance(applied(kernels, incomplete(1e9, 5), matrix, rightSide), x)).toBeLessThan(0.05);
    }
  });

  test.each<[string, number, Create]>([
    ["blocks of 1", 1, (workspace, { size }) => new BlockInverse(workspace, size, 1)],
    ["blocks of 3", 3, (workspace, { size }) => new BlockInverse(workspace, size, 3)],
    ["two Gauss-Seidel sweeps", 0, (workspace, pattern) => new GaussSeidel(workspace, pattern, 2)],
    ["ILU(0)", 0, incomplete(0, 0)],
    ["threshold ILU", 0, incomplete(1e-3, 2)],
  ])("applies the explicit transpose of %s", (_name, blockSize, create) => {
    for (const size of [3, 6, 15]) {
      const matrix = dominant(size, random);
      const inBlock = (i: number, j: number) =>
        Number(Math.floor(i / blockSize) === Math.floor(j / blockSize));
      const stored = blockSize ? matrixOf(size, inBlock) : matrix;
      const identity = matrixOf(size, (i, j) => Number(i === j));
      const transposed = identity.map((unit) => applied(kernels, create, matrix, unit, stored));
      const rightSide = matrix.map(random);
      const x = applied(kernels, create, matrix, rightSide, stored, "applyTransposed");
      expect(distance(x, times(transposed, rightSide))).toBeLessThan(1e-15);
    }
  });

  test("threshold ILU that drops nothing is exact, also above 2 GiB", () => {
    const check = (size: number) => {
      const matrix = dominant(size, random);
      const x = matrix.map(random);
      expect(distance(applied(kernels, incomplete(0, 1e12), matrix, times(matrix, x)), x)).toBeLessThan(
        1e-13,
      );
    };
    for (let size = 1; size < 25; size++) check(size);
    aboveTwoGibibytes(() => {
      check(12);
    });
  });
});

test.each([
  [0, 1],
  [1e-3, 2],
  [1e-2, 10],
])("threshold ILU with dropTolerance %d and maxFill %i agrees with its twin", (dropTolerance, maxFill) => {
  const random = randomNumbers(maxFill);
  for (let size = 2; size < 40; size += 3) {
    const matrix = dominant(size, random);
    const rightSide = matrix.map(random);
    const [ours, twins] = IMPLEMENTATIONS.map(([, kernels]) =>
      applied(kernels, incomplete(dropTolerance, maxFill), matrix, rightSide),
    );
    expect(distance(ours, twins)).toBeLessThan(1e-14);
  }
});
