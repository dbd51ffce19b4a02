import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { DenseLu } from "../../src/linear/lu/dense-lu.js";
import { testFactorization } from "./factorization-contract.js";
import { IMPLEMENTATIONS, System, withWorkspace } from "./support.js";

testFactorization(
  (workspace, { size }) => new DenseLu(workspace, size),
  fc.record({ size: fc.integer({ min: 1, max: 45 }) }),
  // 64 has a padded stride, and 523 spans several blocks of the product in both directions.
  [1, 3, 7, 13, 64, 523].map((size) => ({ size })),
);

describe.each(IMPLEMENTATIONS)("in %s", (_name, kernels) => {
  test.each([2, 5, 12, 37])(
    "a reversal of %i rows, which has zeros on the diagonal, is undone exactly",
    (size) => {
      withWorkspace(kernels, (workspace) => {
        const system = new System(workspace, size, (fenced) => new DenseLu(fenced, size));
        const counting = Array.from({ length: size }, (_, i) => i + 1);
        expect(system.factor((row, column) => (row + column === size - 1 ? 1 : 0))).toBe(-1);
        expect(system.solve(counting)).toEqual(counting.toReversed());
      });
    },
  );

  test.each([2, 9, 30])("%i equal rows fail at the second column", (size) => {
    withWorkspace(kernels, (workspace) => {
      const system = new System(workspace, size, (fenced) => new DenseLu(fenced, size));
      expect(system.factor((_row, column) => column + 2)).toBe(1);
    });
  });
});

test("DenseLu.bytes is what a large matrix takes", () => {
  withWorkspace(IMPLEMENTATIONS[0][1], (workspace) => {
    new DenseLu(workspace, 201);
    expect(workspace.bytes).toBe(DenseLu.bytes(201));
  });
});
