import fc from "fast-check";
import { afterAll, describe, expect, test } from "vitest";
import { circuitMatrix, meshMatrix } from "../../bench/sparse-matrices.js";
import { BandLu } from "../../src/linear/lu/band-lu.js";
import { DenseLu } from "../../src/linear/lu/dense-lu.js";
import type { StridedFactorization } from "../../src/linear/lu/factorization.js";
import { SparseLu } from "../../src/linear/lu/sparse-lu.js";
import { BlockInverse } from "../../src/linear/preconditioners/block-inverse.js";
import type { Kernel } from "../../src/parallel/threads/modules.js";
import type { VectorKernelName } from "../../src/parallel/threads/vectors.js";
import { allKernels } from "../../src/wasm/extra.js";
import { padded, Workspace } from "../../src/wasm/workspace.js";
import {
  aboveTwoGibibytes,
  MATRIX_KINDS,
  randomNumbers,
  SEEDED,
  System,
  type MatrixKind,
} from "../kernels/support.js";
import { EAGER, startedPool } from "./threads-support.js";

const pool = await startedPool(3, EAGER);
afterAll(() => pool.dispose());

/** What `work` gives with the pool's kernels, and with the plain ones. */
function bothWays<T>(work: (workspace: Workspace) => T): T[] {
  return [pool.workspaces(100)(), new Workspace()].map((workspace) => {
    try {
      return work(workspace);
    } finally {
      workspace.release();
    }
  });
}

function expectSame(work: (workspace: Workspace) => unknown): void {
  const [split, whole] = bothWays(work);
  expect(split).toEqual(whole);
}

interface Matrix {
  size: number;
  kind: MatrixKind;
  seed: number;
  /** Entries that join one of this many blocks to another are zero. */
  blocks: number;
  /** A column of zeros, if it is in range. */
  empty: number;
}

const matrices = (most: number) =>
  fc.record({
    size: fc.integer({ min: 13, max: most }).map((size) => most + 13 - size),
    kind: fc.constantFrom(...(Object.keys(MATRIX_KINDS) as MatrixKind[])),
    seed: fc.nat(),
    blocks: fc.constantFrom(1, 1, 2, 3, 7),
    empty: fc.nat(8 * most).map((column) => 8 * most - column),
  });

/** Twice, since the second factorisation meets what the first left behind. */
function factorAndSolve(
  { size, kind, seed, blocks, empty }: Matrix,
  create: (workspace: Workspace) => StridedFactorization,
): void {
  const blockOf = (index: number): number => Math.floor((index * blocks) / size);
  expectSame((workspace) => {
    const random = randomNumbers(seed);
    const entry = MATRIX_KINDS[kind](random);
    const system = new System(workspace, size, create);
    return [blocks, 1].map((parts) => {
      const failed = system.factor((i, j) =>
        j === empty || (parts > 1 && blockOf(i) !== blockOf(j)) ? 0 : entry(i, j),
      );
      const rightSide = Array.from({ length: size }, random);
      return failed >= 0 ? failed : [system.solve(rightSide), system.solve(rightSide, true)];
    });
  });
}

function factorSparse(workspace: Workspace, create: typeof meshMatrix, size: number): number[][] {
  const { pattern, values } = create(size);
  const lu = new SparseLu(workspace, pattern);
  const random = randomNumbers(size);
  const x = workspace.vector(size);
  // The last values are so different that the pivots must be chosen again.
  return [0, 0.1, 1e3].map((noise) => {
    workspace.heap.doubles.set(
      values.map((value) => value + noise * random() ** 9),
      lu.values / 8,
    );
    const failed = lu.factor();
    x.view.set(Array.from(x.view, random));
    lu.solve(x.address);
    return [failed, lu.analyses, ...x.view];
  });
}

describe("split factorisations give the bits of whole ones", { timeout: 120_000 }, () => {
  test("dense", () => {
    const check = (matrix: Matrix) =>
      factorAndSolve(matrix, (workspace) => new DenseLu(workspace, matrix.size));
    fc.assert(fc.property(matrices(330), check), { ...SEEDED, numRuns: 20 });
  });

  test.each([
    ["narrow", 5],
    ["wide", 90],
  ])("%s bands, whole and in parts", (_, widest) => {
    const check = (matrix: Matrix, lower: number, upper: number) =>
      factorAndSolve(matrix, (workspace) => new BandLu(workspace, matrix.size, lower, upper));
    fc.assert(fc.property(matrices(250), fc.nat(widest), fc.nat(widest), check), { ...SEEDED, numRuns: 80 });
  });

  test.each([
    [meshMatrix, 100],
    [meshMatrix, 1369],
    [circuitMatrix, 700],
  ])("sparse %#", (create, size) => {
    expectSame((workspace) => factorSparse(workspace, create, size));
  });

  test("blocks", () => {
    const check = (count: number, size: number, singular: number) =>
      expectSame((workspace) => {
        const n = count * size;
        const random = randomNumbers(n);
        const inverse = new BlockInverse(workspace, n, size);
        const [scales, x, out] = [0, 1, 2].map(() => workspace.vector(n));
        const values = Array.from({ length: n * size }, (_, k) =>
          Math.floor(k / size) === singular ? 0 : random(),
        );
        workspace.heap.doubles.set(values, inverse.values / 8);
        for (const { view } of [scales, x]) view.set(Array.from(view, random));
        const failed = inverse.factor(scales.address);
        inverse.apply(x.address, out.address);
        return failed >= 0 ? failed : [...out.view];
      });
    fc.assert(
      fc.property(fc.integer({ min: 1, max: 60 }), fc.integer({ min: 1, max: 9 }), fc.nat(1000), check),
      SEEDED,
    );
  });

  test("above 2 GiB, in memory that grew after the workers started", () => {
    aboveTwoGibibytes(() => {
      const matrix: Matrix = { size: 250, kind: "random", seed: 1, blocks: 3, empty: -1 };
      factorAndSolve(matrix, (workspace) => new DenseLu(workspace, 250));
      factorAndSolve(matrix, (workspace) => new BandLu(workspace, 250, 30, 40));
      expectSame((workspace) => factorSparse(workspace, meshMatrix, 900));
    });
  });
});

describe("split vector kernels", () => {
  /** After the length: a vector, sums, a number, a count, a basis and its stride, and a table of factors. */
  const SIGNATURES: Record<VectorKernelName, string> = {
    linearSum: "xvxvv",
    fill: "xv",
    copy: "vv",
    multiply: "vvv",
    divide: "vvv",
    scale: "xvv",
    dot: "vv",
    weightedSquares: "vv",
    maxAbsolute: "v",
    stage: "vvvvv",
    errorWeights: "xvvv",
    correct: "xxvvvvv",
    combine: "cbdtv",
    perturb: "xxvvvvvvv",
    weighWithDots: "xv0vvvs",
    sumWithDots: "xvxvvvs",
    basisDots: "cbdvs",
    addBasis: "cbdtvv",
  };

  test.each(Object.entries(SIGNATURES))(
    "%s writes the same entries, and sums to rounding",
    (name, signature) => {
      for (const n of [9, 64, 1001, 70_001]) {
        const [split, whole] = bothWays((workspace) => {
          const random = randomNumbers(n);
          const written: Float64Array[] = [];
          const sums = workspace.vector(4);
          const vectors = (length: number, count = 1): number => {
            const { address, view } = workspace.vector(count * padded(length));
            for (let i = 0; i < view.length; i++) view[i] = i % padded(length) < length ? 2 + random() : 0;
            written.push(view);
            return address;
          };
          const make: Record<string, () => number> = {
            v: () => vectors(n),
            s: () => sums.address,
            x: () => 2 + random(),
            c: () => 3,
            b: () => vectors(n, 5),
            d: () => 8 * padded(n),
            t: () => vectors(32),
            0: () => 0,
          };
          const kernel = (allKernels(workspace.kernels) as object as Record<string, Kernel>)[name];
          const result = kernel(n, ...Array.from(signature, (kind) => make[kind]()));
          return {
            sums: [result || 0, ...sums.view],
            written: written.map((view) => Buffer.from(view.slice().buffer)),
          };
        });
        expect(split.written.every((bytes, k) => bytes.equals(whole.written[k]))).toBe(true);
        split.sums.forEach((sum, k) =>
          expect(Math.abs(sum - whole.sums[k])).toBeLessThanOrEqual(1e-12 * Math.abs(sum)),
        );
      }
    },
  );

  test("a shift is not split, and a NaN in any chunk is the largest magnitude", () => {
    expectSame((workspace) => {
      const { address, view } = workspace.vector(200);
      view.set(Array.from(view.keys()));
      workspace.kernels.copy(190, address + 80, address);
      view[120] = NaN;
      return [workspace.kernels.maxAbsolute(200, address), ...view];
    });
  });
});
