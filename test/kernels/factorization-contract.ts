import fc from "fast-check";
import { describe, expect, test } from "vitest";
import type { StridedFactorization } from "../../src/linear/lu/factorization.js";
import type { Kernels } from "../../src/wasm/kernels/index.js";
import type { Workspace } from "../../src/wasm/workspace.js";
import {
  aboveTwoGibibytes,
  type Entry,
  IMPLEMENTATIONS,
  largest,
  MATRIX_KINDS,
  type MatrixKind,
  randomNumbers,
  SEEDED,
  System,
  withWorkspace,
} from "./support.js";

export interface Shape {
  readonly size: number;
}

/** In units of size × roundoff. */
const MAX_BACKWARD_ERROR = 2;

const KINDS = Object.keys(MATRIX_KINDS) as MatrixKind[];

/** What dense and band LU both owe: on any of `shapes`, and on each of `examples` with every kind of matrix. */
export function testFactorization<S extends Shape>(
  create: (workspace: Workspace, shape: S) => StridedFactorization,
  shapes: fc.Arbitrary<S>,
  examples: readonly S[],
): void {
  const kinds = fc.constantFrom(...KINDS);

  function withSystem<T>(kernels: Kernels, shape: S, work: (system: System) => T): T {
    return withWorkspace(kernels, (workspace) =>
      work(new System(workspace, shape.size, (fenced) => create(fenced, shape))),
    );
  }

  function expectAccurate(system: System, kind: MatrixKind, seed: number): void {
    const random = randomNumbers(seed);
    expect(system.factor(MATRIX_KINDS[kind](random))).toBe(-1);
    expect(system.backwardError(random)).toBeLessThan(MAX_BACKWARD_ERROR);
    expect(system.backwardError(random, true), "with the transpose").toBeLessThan(MAX_BACKWARD_ERROR);
  }

  describe.each(IMPLEMENTATIONS)("in %s", { timeout: 60_000 }, (_name, kernels) => {
    test("the backward error is small, whatever was factored before", () => {
      const property = fc.property(shapes, kinds, kinds, fc.integer(), (shape, first, second, seed) => {
        withSystem(kernels, shape, (system) => {
          expectAccurate(system, first, seed);
          expectAccurate(system, second, seed + 1);
        });
      });
      fc.assert(property, SEEDED);
    });

    test.each(examples)("the backward error is small for %j", (shape) => {
      withSystem(kernels, shape, (system) =>
        KINDS.forEach((kind, seed) => expectAccurate(system, kind, seed)),
      );
    });

    test("a column of zeros, NaN or infinities is named, and does not spoil the next factorisation", () => {
      const spoilers = fc.constantFrom(0, NaN, Infinity);
      const property = fc.property(shapes, kinds, spoilers, fc.nat(), (shape, kind, spoiler, seed) => {
        const spoilt = seed % shape.size;
        const entry = MATRIX_KINDS[kind](randomNumbers(seed));
        withSystem(kernels, shape, (system) => {
          expect(system.factor((row, column) => (column === spoilt ? spoiler : entry(row, column)))).toBe(
            spoilt,
          );
          expectAccurate(system, kind, seed);
        });
      });
      fc.assert(property, SEEDED);
    });

    test("one NaN anywhere shows in the pivots or the solution, and does not spoil the next factorisation", () => {
      const property = fc.property(shapes, kinds, fc.nat(), (shape, kind, seed) => {
        const entry = MATRIX_KINDS[kind](randomNumbers(seed));
        withSystem(kernels, shape, (system) => {
          let count = 0;
          system.factor(() => ++count);
          let countdown = seed % count;
          const spoilt: Entry = (row, column) => (countdown-- === 0 ? NaN : entry(row, column));
          const ones = new Array<number>(shape.size).fill(1);
          expect(system.factor(spoilt) >= 0 || system.solve(ones).some(Number.isNaN)).toBe(true);
          expectAccurate(system, kind, seed);
        });
      });
      fc.assert(property, SEEDED);
    });

    test("a NaN in one right-hand side does not spoil the next", () => {
      const property = fc.property(shapes, fc.integer(), (shape, seed) => {
        withSystem(kernels, shape, (system) => {
          expectAccurate(system, "random", seed);
          for (const transposed of [false, true]) {
            const spoilt = system.solve(new Array<number>(shape.size).fill(NaN), transposed);
            expect(spoilt.every(Number.isNaN)).toBe(true);
            expect(system.backwardError(randomNumbers(seed), transposed)).toBeLessThan(MAX_BACKWARD_ERROR);
          }
        });
      });
      fc.assert(property, SEEDED);
    });

    test("addresses may pass 2 GiB", () => {
      aboveTwoGibibytes(() => {
        for (const shape of examples)
          withSystem(kernels, shape, (system) => expectAccurate(system, "random", 1));
      });
    });
  });

  test("WASM agrees with its twin", () => {
    const property = fc.property(shapes, fc.integer(), fc.boolean(), (shape, seed, transposed) => {
      const [wasm, javascript] = IMPLEMENTATIONS.map(([, kernels]) =>
        withSystem(kernels, shape, (system) => {
          const random = randomNumbers(seed);
          system.factor(MATRIX_KINDS.dominant(random));
          return system.solve(Array.from({ length: shape.size }, random), transposed);
        }),
      );
      expect(largest(wasm.map((value, i) => value - javascript[i]))).toBeLessThan(
        1e-14 * largest(javascript),
      );
    });
    fc.assert(property, SEEDED);
  });
}
