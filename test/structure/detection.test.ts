import fc from "fast-check";
import { expect, test } from "vitest";
import { colourColumns } from "../../src/derivatives/sparsity/colouring.js";
import { compress } from "../../src/derivatives/sparsity/pattern.js";
import { consistentInitialConditions, solveDae, sparse } from "../../src/index.js";
import { randomBelow } from "./support.js";

const seeded = { seed: 3, numRuns: 40 };

/** For each row, the other columns in it: a few at random, and now and then a long row or column. */
function randomRows(size: number, seed: number): number[][] {
  const below = randomBelow(seed);
  const hub = below(2) === 0 ? below(size) : undefined;
  return Array.from({ length: size }, (_, row) => {
    const count = below(200) === 0 ? below(size) : below(6);
    const columns = new Set(Array.from({ length: count }, () => below(size)));
    if (hub !== undefined) columns.add(hub);
    columns.delete(row);
    return [...columns];
  });
}

const cases = fc.tuple(fc.integer({ min: 1, max: 1500 }), fc.nat());

test("finds exactly the entries of a random residual, also those that are zero at the start", () => {
  fc.assert(
    fc.property(cases, ([size, seed]) => {
      const rows = randomRows(size, seed);
      const found: string[] = [];
      solveDae({
        residual(_t, y, yp, out) {
          for (let i = 0; i < size; i++) out[i] = yp[i] + y[i] * rows[i].reduce((sum, j) => sum + y[j], 1);
        },
        // Asking for the storage shows the detected pattern.
        jacobian(_t, _y, _yp, alpha, { data, layout }) {
          if (layout.kind !== "sparse") throw new Error("not sparse");
          found.length = 0;
          for (let column = 0; column < size; column++) {
            for (let k = layout.columnStarts[column]; k < layout.columnStarts[column + 1]; k++) {
              if (layout.rowIndices[k] === column) data[k] = 1 + alpha;
              else found.push(`${layout.rowIndices[k]},${column}`);
            }
          }
        },
        y0: new Float64Array(size),
        tSpan: [0, 1],
        linearSolver: sparse(),
        onStep: () => false,
      });
      expect(found.sort()).toEqual(rows.flatMap((columns, row) => columns.map((j) => `${row},${j}`)).sort());
    }),
    seeded,
  );
});

test("no row holds two columns of one colour", () => {
  fc.assert(
    fc.property(cases, ([size, seed]) => {
      const rows = randomRows(size, seed);
      const entries = { rows: rows.flatMap((columns, row) => columns.map(() => row)), columns: rows.flat() };
      const colours = colourColumns(compress(size, [entries]));
      const clashes = rows.filter(
        (columns, row) => new Set([row, ...columns].map((j) => colours[j])).size <= columns.length,
      );
      expect(clashes).toEqual([]);
    }),
    seeded,
  );
});

test("finds the algebraic variables behind a mass matrix that is not diagonal, in few evaluations", () => {
  const size = 30_000;
  const { algebraic, stats } = consistentInitialConditions({
    residual(_t, y, yp, out) {
      for (let i = 0; i < size; i += 3) {
        out[i] = y[i] - y[i + 1];
        out[i + 1] = 2 * yp[i + 1] + yp[i + 2] + y[i];
        out[i + 2] = yp[i + 1] + 2 * yp[i + 2] + y[(i + 4) % size];
      }
    },
    y0: new Float64Array(size).fill(1),
    tSpan: [0, 1],
  });
  expect(algebraic).toEqual(Array.from({ length: size / 3 }, (_, k) => 3 * k));
  expect(stats.residualEvaluations).toBeLessThan(600);
});
