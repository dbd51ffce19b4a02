import fc from "fast-check";
import { expect, test } from "vitest";
import { expectEffect, holds, range, runOn, sizes, sources, stale, sum, withPadding } from "./contract.js";
import { IMPLEMENTATIONS } from "./support.js";

const dot = (x: number[], y: number[]) => sum(x.map((value, i) => value * y[i]));
const counts = fc.integer({ min: 1, max: 6 });

test("perturb stages a point moved along a weighted direction, and keeps the padding zero", () => {
  holds(
    fc.property(sizes, sources, (n, { entries, scalar, pick }) => {
      const [v, y, yp] = [entries(n), entries(n), entries(n)];
      const weights = v.map(() => pick([0.25, 1, 8]));
      const [step, alpha] = [scalar(), scalar()];
      const change = v.map((value, i) => (step * value) / weights[i]);
      expectEffect(
        {
          v: withPadding(v),
          weights: withPadding(weights),
          y: withPadding(y),
          yp: withPadding(yp),
          stagedY: stale(n),
          stagedYp: stale(n),
          out: stale(n),
        },
        (kernels, at) =>
          kernels.perturb(n, step, alpha, at.v, at.weights, at.y, at.yp, at.stagedY, at.stagedYp, at.out),
        {
          stagedY: withPadding(y.map((value, i) => value + change[i])),
          stagedYp: withPadding(yp.map((value, i) => value + alpha * change[i])),
          out: withPadding(v.map(() => NaN)),
        },
      );
    }),
  );
});

test("weighWithDots scales a difference in place", () => {
  holds(
    fc.property(sizes, sources, fc.boolean(), (n, { entries, scalar }, subtracts) => {
      const [x, offset, scales, other] = range(4).map(() => withPadding(entries(n)));
      const factor = scalar();
      const z = x.map((value, i) => (value - (subtracts ? offset[i] : 0)) * scales[i] * factor);
      expectEffect(
        { x, offset, scales, other, sums: stale(2) },
        (kernels, at) =>
          kernels.weighWithDots(
            n,
            factor,
            at.x,
            subtracts ? at.offset : 0,
            at.scales,
            at.x,
            at.other,
            at.sums,
          ),
        { x: z, sums: [dot(z, other), dot(z, z)] },
      );
    }),
  );
});

test("sumWithDots takes its dot product with the new vector, if that is the other", () => {
  holds(
    fc.property(sizes, sources, fc.boolean(), (n, { entries, scalar }, itself) => {
      const [x, y, other] = range(3).map(() => withPadding(entries(n)));
      const [a, b] = [scalar(), scalar()];
      const z = x.map((value, i) => a * value + b * y[i]);
      expectEffect(
        { x, y, other, sums: stale(2) },
        (kernels, at) => kernels.sumWithDots(n, a, at.x, b, at.y, at.x, itself ? at.x : at.other, at.sums),
        { x: z, sums: [dot(z, itself ? z : other), dot(z, z)] },
      );
    }),
  );
});

test("basisDots gives a dot product for each vector", () => {
  const lengths = fc.oneof(
    { arbitrary: sizes, weight: 30 },
    { arbitrary: fc.constantFrom(1024, 2051), weight: 1 },
  );
  holds(
    fc.property(lengths, counts, sources, (n, count, { entries }) => {
      const [x, ...vectors] = range(count + 1).map(() => withPadding(entries(n)));
      expectEffect(
        { x, basis: vectors.flat(), sums: range(count) },
        (kernels, at) => kernels.basisDots(n, count, at.basis, 8 * x.length, at.x, at.sums),
        { sums: vectors.map((vector) => dot(vector, x)) },
      );
    }),
  );
});

test("addBasis adds a combination to a vector, or to nothing", () => {
  holds(
    fc.property(sizes, counts, sources, fc.boolean(), (n, count, { entries, scalar }, adds) => {
      const [x, ...vectors] = range(count + 1).map(() => withPadding(entries(n)));
      const factors = range(count).map(scalar);
      const z = x.map(
        (value, i) => (adds ? value : 0) + sum(vectors.map((vector, k) => factors[k] * vector[i])),
      );
      expectEffect(
        { x, basis: vectors.flat(), factors },
        (kernels, at) =>
          kernels.addBasis(n, count, at.basis, 8 * x.length, at.factors, adds ? at.x : 0, at.x),
        { x: z },
        dot(z, z),
      );
    }),
  );
});

test.each(IMPLEMENTATIONS)("in %s, the rotations make a triangle R with RᵀR = HᵀH", (_name, kernels) => {
  holds(
    fc.property(counts, sources, (count, { random }) => {
      const columns = range(count).map((j) => range(count + 1).map((i) => (i <= j + 1 ? random() : 0)));
      const { arrays } = runOn(kernels, { matrix: columns.flat(), rotations: stale(2 * count) }, (_, at) => {
        for (const j of range(count)) {
          const sine = kernels.rotateColumn(j, at.matrix + 8 * j * (count + 1), at.rotations);
          expect(Math.sign(sine)).toBe(Math.sign(columns[j][j + 1]));
        }
      });
      const triangle = range(count).map((j) =>
        range(count).map((i) => (i <= j ? arrays.matrix[j * (count + 1) + i] : 0)),
      );
      for (const j of range(count))
        for (const k of range(count))
          expect(dot(triangle[j], triangle[k])).toBeCloseTo(dot(columns[j], columns[k]), 12);
    }),
  );
});

test("solveTriangle recovers x, and reads nothing below the diagonal", () => {
  holds(
    fc.property(counts, sources, (count, { scalar, pick }) => {
      const x = range(count).map(scalar);
      const columns = range(count).map((j) =>
        range(count).map((i) => (i < j ? scalar() : i === j ? pick([-2, 0.5, 4]) : NaN)),
      );
      const rightSide = range(count).map((i) =>
        sum(x.map((value, j) => (i <= j ? columns[j][i] * value : 0))),
      );
      expectEffect(
        { columns: columns.flat(), x: rightSide },
        (kernels, at) => kernels.solveTriangle(count, at.columns, 8 * count, at.x),
        { x },
      );
    }),
  );
});
