import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { BandLu } from "../../src/linear/lu/band-lu.js";
import { testFactorization } from "./factorization-contract.js";
import { IMPLEMENTATIONS, System, withWorkspace } from "./support.js";

const widths = fc.oneof(fc.nat(3), fc.nat(12), fc.nat(60));

testFactorization(
  (workspace, { size, lower, upper }) => new BandLu(workspace, size, lower, upper),
  fc.record({ size: fc.integer({ min: 1, max: 50 }), lower: widths, upper: widths }),
  [
    { size: 1, lower: 3, upper: 3 },
    { size: 9, lower: 0, upper: 0 },
    { size: 301, lower: 1, upper: 1 },
    { size: 300, lower: 5, upper: 5 },
    { size: 41, lower: 0, upper: 17 },
    { size: 42, lower: 17, upper: 0 },
    { size: 23, lower: 99, upper: 99 },
    { size: 403, lower: 41, upper: 38 },
  ],
);

describe.each(IMPLEMENTATIONS)("in %s", (_name, kernels) => {
  test.each([1, 4, 6, 19])("rows exchanged across a whole half-width of %i are put back exactly", (width) => {
    withWorkspace(kernels, (workspace) => {
      const size = 6 * width;
      const partner = (row: number) => (Math.floor(row / width) % 2 === 0 ? row + width : row - width);
      const system = new System(workspace, size, (fenced) => new BandLu(fenced, size, width, width));
      const rows = Array.from({ length: size }, (_, row) => row);
      expect(system.factor((row, column) => (column === partner(row) ? 1 : 0))).toBe(-1);
      expect(system.solve(rows)).toEqual(rows.map(partner));
    });
  });
});

test("widths are clamped to the matrix", () => {
  withWorkspace(IMPLEMENTATIONS[0][1], (workspace) => {
    expect(new BandLu(workspace, 5, 100, 7)).toMatchObject({ lower: 4, upper: 4 });
    expect(BandLu.bytes(5, 100, 7)).toBe(BandLu.bytes(5, 4, 4));
  });
});

test.each([2, 20])("BandLu.bytes is what a large matrix of half-width %i takes", (width) => {
  withWorkspace(IMPLEMENTATIONS[0][1], (workspace) => {
    new BandLu(workspace, 1001, width, width);
    expect(workspace.bytes).toBe(BandLu.bytes(1001, width, width));
  });
});
