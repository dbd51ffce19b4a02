import fc from "fast-check";
import { test } from "vitest";
import { expectEffect, holds, range, sizes, sources, stale, sum, withPadding } from "./contract.js";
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

test("largestInfluence finds the largest product, and passes over NaN", () => {
  holds(
    fc.property(sizes, sources, (n, { entries, scalar }) => {
      const [y, x] = range(2).map(() => withPadding(entries(n)));
      const source = withPadding(range(n).map(scalar));
      const floors = withPadding(range(n).map(() => Math.abs(scalar())));
      const share = Math.abs(scalar());
      const products = y.map(
        (_, i) => (Math.abs(y[i]) + floors[i]) * Math.max(Math.abs(x[i]), share * Math.abs(source[i])),
      );
      expectEffect(
        { y, floors, x, source },
        (kernels, at) => kernels.largestInfluence(n, at.y, at.floors, at.x, share, at.source),
        {},
        Math.max(0, ...products.filter((product) => !Number.isNaN(product))),
      );
    }),
  );
});

test("adjointWeights inverts the tolerances, and leaves the padding zero", () => {
  holds(
    fc.property(sizes, sources, (n, { entries, scalar }) => {
      const [x, source] = range(2).map(() => withPadding(entries(n)));
      const units = withPadding(range(n).map(() => Math.abs(scalar())));
      const [rtol, floor, share] = range(3).map(() => Math.abs(scalar()));
      const size = (i: number) => Math.abs(x[i]) + floor * units[i] + share * Math.abs(source[i]);
      expectEffect(
        { x, units, source, weights: stale(n) },
        (kernels, at) => kernels.adjointWeights(n, rtol, at.x, floor, at.units, share, at.source, at.weights),
        { weights: withPadding(range(n).map((i) => 1 / (rtol * size(i) + 1e-280))) },
      );
    }),
  );
});

test("centralDefect takes two predictions from a central difference, in place", () => {
  holds(
    fc.property(sizes, sources, (n, { entries }) => {
      const [above, below, first, second] = range(4).map(() => withPadding(entries(n)));
      expectEffect(
        { above, below, first, second },
        (kernels, at) => kernels.centralDefect(n, at.above, at.below, at.first, at.second, at.above),
        { above: above.map((_, i) => (above[i] - below[i]) / 2 - first[i] - second[i]) },
      );
    }),
  );
});
