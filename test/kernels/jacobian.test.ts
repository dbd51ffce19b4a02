import fc from "fast-check";
import { describe, expect, test } from "vitest";
import {
  expectEffect,
  holds,
  range,
  runOn,
  sizes,
  sources,
  STALE,
  stale,
  sum,
  withPadding,
} from "./contract.js";
import { integersIn, STORAGES } from "./layouts.js";
import { IMPLEMENTATIONS } from "./support.js";

const POWERS_OF_TWO = [0.125, 0.5, 1, 4];

test("chooseIncrements takes the largest of its four sizes, and points away from zero", () => {
  holds(
    fc.property(sizes, sources, (n, { entries, pick, scalar }) => {
      const [stepSize, ceiling, floor] = [scalar(), pick([1e-9, 1e-6, Infinity]), pick([0, 1e-8])];
      const [y, yp] = [entries(n).map((value) => pick([value, 0, -0])), entries(n)];
      const weights = y.map(() => pick([1e3, 1e7, 1e12]));
      const increments = y.map((value, i) => {
        const relative = [value, stepSize * yp[i]].map((size) => Math.sqrt(Number.EPSILON) * Math.abs(size));
        return (value < 0 ? -1 : 1) * Math.max(...relative, floor, Math.min(1 / weights[i], ceiling));
      });
      expectEffect(
        { y, yp, weights, increments: stale(n) },
        (kernels, at) =>
          kernels.chooseIncrements(n, stepSize, ceiling, floor, at.y, at.yp, at.weights, at.increments),
        { increments: withPadding(increments) },
      );
    }),
  );
});

test("perturbColumns moves the listed entries and reports the changes as rounded", () => {
  holds(
    fc.property(sizes, sources, (n, { entries, pick, random }) => {
      const x = entries(n).map((value) => pick([value, value, 0]));
      const increments = x.map(() => random() * pick([1e-20, 1e-8, 1]));
      const columns = range(n)
        .filter(() => random() > 0)
        .reverse();
      const factor = pick([1, 2, -0.3]);
      const [reach, slopes] = [pick([0, 0.5, -3]), entries(n)];
      const moved = x.map((value, i) => (columns.includes(i) ? value + factor * increments[i] : value));
      const taken = x.map((value, i) => (columns.includes(i) ? moved[i] - value : STALE));
      expectEffect(
        { increments, x, slopes, taken: stale(n) },
        (kernels, at, workspace) =>
          kernels.perturbColumns(
            columns.length,
            integersIn(workspace, columns),
            factor,
            at.increments,
            at.x,
            at.taken,
            reach,
            at.slopes,
          ),
        { x: moved, taken: withPadding(taken) },
        Math.max(
          0,
          ...columns
            .filter((i) => x[i] !== 0)
            .map((i) => Math.abs(taken[i]) / (Math.abs(x[i]) + Math.abs(reach * slopes[i]))),
        ),
      );
    }),
  );
});

test("chooseRowScales gives the power of two that takes each sum to between 1 and 2", () => {
  holds(
    fc.property(sizes, sources, (n, { pick, random, scalar }) => {
      const magnitude = () => pick([1, 2, 1.9999999999999998, 10 ** (200 * random())]);
      const [stateSums, massSums] = [range(n).map(magnitude), range(n).map(() => pick([0, magnitude()]))];
      const alpha = scalar();
      const scales = stateSums.map((state, i) => {
        const total = state + Math.abs(alpha) * massSums[i];
        let scale = 1;
        while (scale * total < 1) scale *= 2;
        while (scale * total >= 2) scale /= 2;
        return scale;
      });
      expectEffect(
        { stateSums: withPadding(stateSums), massSums: withPadding(massSums), scales: stale(n) },
        (kernels, at) => kernels.chooseRowScales(n, at.stateSums, alpha, at.massSums, at.scales),
        { scales: withPadding(scales) },
      );
    }),
  );
});

test.each(IMPLEMENTATIONS)("in %s, a row scale is positive and finite whatever the sum", (_name, kernels) => {
  const stateSums = [0, Number.MIN_VALUE, 1e300, Number.MAX_VALUE, Infinity, NaN];
  const { arrays } = runOn(
    kernels,
    { stateSums, massSums: stateSums.map(() => 0), scales: stale(6) },
    (_, at) => kernels.chooseRowScales(6, at.stateSums, 1, at.massSums, at.scales),
  );
  expect(arrays.scales.filter((scale) => !(scale > 0 && scale < Infinity))).toEqual([]);
});

describe.each(Object.entries(STORAGES))("in %s storage", (_kind, storages) => {
  const matrices = fc.tuple(storages, sources).map(([[storage, roomy], source]) => {
    const matrix = () => {
      const rows = range(storage.size).map(() => source.entries(storage.size));
      return (row: number, column: number) => rows[row][column];
    };
    return { n: storage.size, storage, roomy, matrix, ...source };
  });

  test("storeDifferences fills or extrapolates the listed columns alone", () => {
    holds(
      fc.property(matrices, fc.nat(1), ({ n, storage, matrix, entries, pick, random }, extrapolate) => {
        const [before, perturbed, base] = [matrix(), entries(n), entries(n)];
        const taken = range(n).map(() => pick([1, -1]) * pick(POWERS_OF_TWO));
        const columns = range(n)
          .filter(() => random() > -0.5)
          .reverse();
        const after = (row: number, column: number) => {
          if (!columns.includes(column)) return before(row, column);
          const quotient = (perturbed[row] - base[row]) / taken[column];
          return extrapolate ? 2 * before(row, column) - quotient : quotient;
        };
        const stored = storage.places.filter(({ column }) => columns.includes(column));
        expectEffect(
          { taken, perturbed, base, values: storage.values(before) },
          (kernels, { taken, perturbed, base, values }, workspace) => {
            const [layout, listed] = [storage.header(workspace), integersIn(workspace, columns)];
            return kernels.storeDifferences(
              layout,
              columns.length,
              listed,
              taken,
              perturbed,
              base,
              extrapolate,
              values,
            );
          },
          { values: storage.values(after) },
          sum(stored.map(({ row, column }) => after(row, column))),
        );
      }),
    );
  });

  test("multiplyMatrix sums the stored entries of each row, with or without their signs", () => {
    holds(
      fc.property(matrices, fc.nat(1), ({ n, roomy, matrix, entries }, absolute) => {
        const [entry, x] = [matrix(), entries(n)];
        const out = range(n).map((i) => {
          const terms = roomy.places
            .filter(({ row }) => row === i)
            .map(({ column }) => entry(i, column) * x[column]);
          return sum(absolute ? terms.map(Math.abs) : terms);
        });
        expectEffect(
          { values: roomy.values(entry), x, out: stale(n) },
          (kernels, at, workspace) =>
            kernels.multiplyMatrix(roomy.header(workspace), at.values, absolute, at.x, at.out),
          { out: withPadding(out) },
        );
      }),
    );
  });

  test("assemble adds either mass, both or none, and scales the rows", () => {
    holds(
      fc.property(matrices, fc.boolean(), fc.boolean(), (inputs, hasMass, hasDiagonal) => {
        const { n, storage, roomy, matrix, entries, pick, scalar } = inputs;
        const [state, mass, diagonal, alpha] = [matrix(), matrix(), entries(n), scalar()];
        const scales = range(n).map(() => pick(POWERS_OF_TWO));
        const assembled = (row: number, column: number) =>
          scales[row] *
          (state(row, column) +
            (hasMass ? alpha * mass(row, column) : 0) +
            (hasDiagonal && row === column ? alpha * diagonal[row] : 0));
        // The kernel finds the mass by its distance from the state, which may have either sign.
        const parts = { state: storage.values(state), mass: storage.values(mass) };
        const ordered = pick([parts, { mass: parts.mass, state: parts.state }]);
        expectEffect(
          { ...ordered, diagonal, scales, target: roomy.values(() => STALE) },
          (kernels, at, workspace) =>
            kernels.assemble(
              storage.header(workspace),
              at.state,
              alpha,
              hasMass ? at.mass : 0,
              hasDiagonal ? at.diagonal : 0,
              at.scales,
              roomy.header(workspace),
              at.target,
            ),
          { target: roomy.values(assembled) },
        );
      }),
    );
  });
});
