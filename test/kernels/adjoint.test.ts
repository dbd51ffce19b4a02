import fc from "fast-check";
import { test } from "vitest";
import { expectEffect, holds, range, sizes, sources, STALE, stale, sum, withPadding } from "./contract.js";
import { integersIn, STORAGES } from "./layouts.js";

test("multiplyTransposed sums each column against x", () => {
  holds(
    fc.property(STORAGES.sparse, sources, ([storage], { entries }) => {
      const { size, places } = storage;
      const [values, x] = [entries(places.length), entries(size)];
      const out = range(size).map((j) =>
        sum(places.filter(({ column }) => column === j).map(({ row, index }) => values[index] * x[row])),
      );
      expectEffect(
        { values, x, out: stale(size) },
        (kernels, at, workspace) =>
          kernels.multiplyTransposed(storage.header(workspace), at.values, at.x, at.out),
        { out: withPadding(out) },
      );
    }),
  );
});

test("scatterEntries writes the scaled sum to the listed places alone", () => {
  holds(
    fc.property(STORAGES.sparse, sources, ([storage], { entries, scalar }) => {
      const count = storage.places.length;
      const [state, mass, scales, rate] = [entries(count), entries(count), entries(count), scalar()];
      const places = range(count).map((k) => 2 * (count - 1 - k));
      const target = range(2 * count).map(() => STALE);
      const expected = [...target];
      places.forEach((place, k) => (expected[place] = (state[k] + rate * mass[k]) * scales[k]));
      expectEffect(
        { state, mass, scales, target },
        (kernels, at, workspace) =>
          kernels.scatterEntries(
            storage.header(workspace),
            at.state,
            rate,
            at.mass,
            at.scales,
            integersIn(workspace, places),
            at.target,
          ),
        { target: expected },
      );
    }),
  );
});

test("scaleEntries multiplies the scales of each entry's row and column", () => {
  holds(
    fc.property(STORAGES.sparse, sources, ([storage], { entries }) => {
      const [rows, columns] = [entries(storage.size), entries(storage.size)];
      expectEffect(
        { rows, columns, scales: storage.values(() => STALE) },
        (kernels, at, workspace) =>
          kernels.scaleEntries(storage.header(workspace), at.rows, at.columns, at.scales),
        { scales: storage.values((row, column) => rows[row] * columns[column]) },
      );
    }),
  );
});

test("shiftColumns moves the listed entries", () => {
  holds(
    fc.property(sizes, sources, (n, { entries, scalar, random }) => {
      const [x, moves, factor] = [entries(n), entries(n), scalar()];
      const listed = range(n).filter(() => random() > 0);
      expectEffect(
        { x, moves },
        (kernels, at, workspace) =>
          kernels.shiftColumns(listed.length, integersIn(workspace, listed), factor, at.moves, at.x),
        { x: x.map((value, i) => (listed.includes(i) ? value + factor * moves[i] : value)) },
      );
    }),
  );
});

test("raisePeaks keeps the larger magnitude", () => {
  holds(
    fc.property(sizes, sources, (n, { entries, scalar }) => {
      const x = withPadding(entries(n));
      const peaks = withPadding(range(n).map(() => Math.abs(scalar())));
      expectEffect({ x, peaks }, (kernels, at) => kernels.raisePeaks(n, at.x, at.peaks), {
        peaks: peaks.map((peak, i) => (Math.abs(x[i]) > peak ? Math.abs(x[i]) : peak)),
      });
    }),
  );
});

test("combineNodes sums six vectors", () => {
  holds(
    fc.property(sizes, sources, (n, { entries, scalar }) => {
      const vectors = range(6).map(() => withPadding(entries(n)));
      const factors = range(6).map(scalar);
      const [first, second, third] = [0, 2, 4].map((k) => [...vectors[k], ...vectors[k + 1]]);
      expectEffect(
        { first, second, third, factors, out: stale(n) },
        (kernels, at) => kernels.combineNodes(n, at.first, at.second, at.third, at.factors, at.out),
        { out: vectors[0].map((_, i) => sum(vectors.map((vector, k) => factors[k] * vector[i]))) },
      );
    }),
  );
});
