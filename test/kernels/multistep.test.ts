import fc from "fast-check";
import { expect, test } from "vitest";
import { SLOPES } from "../../bench/twin/multistep.js";
import { padded } from "../../src/wasm/workspace.js";
import { expectEffect, holds, range, runOn, sizes, sources, stale, sum, withPadding } from "./contract.js";
import { IMPLEMENTATIONS, largest, randomNumbers } from "./support.js";

const orders = fc.integer({ min: 1, max: 5 });

/** Σ factors[j]·vectors[j] over the listed j. */
const combination = (vectors: number[][], factors: number[], listed: number[]) =>
  vectors[0].map((_, i) => sum(listed.map((j) => factors[j] * vectors[j][i])));
const plus = (x: number[], y: number[]) => x.map((value, i) => value + y[i]);
const weightedSquares = (x: number[], weights: number[]) =>
  sum(x.map((value, i) => (value * weights[i]) ** 2));

/** A history with room for one more difference, and sometimes unused entries between its vectors. */
const steps = fc.tuple(sizes, orders, sources, fc.constantFrom(0, 8)).map(([n, order, source, gap]) => {
  const vector = () => withPadding(source.entries(n));
  const differences = range(order + 2).map(vector);
  const scales = range(SLOPES).map((j) => (j === 0 ? 1 : source.scalar()));
  const slopes = range(SLOPES).map((j) => (j === 0 ? 0 : source.scalar()));
  const pack = (vectors: number[][]) => vectors.flatMap((values) => [...values, ...stale(gap)]);
  const past = { history: pack(differences), coefficients: [...scales, ...slopes] };
  /** Difference j at the new point: the correction, and the scaled old ones from j up. */
  const advanced = (correction: number[], j: number) =>
    plus(correction, combination(differences, scales, range(order + 1).slice(j)));
  return {
    n,
    order,
    stride: 8 * (padded(n) + gap),
    vector,
    differences,
    scales,
    slopes,
    pack,
    past,
    advanced,
  };
});

test("predict sums the scaled differences and clears the correction", () => {
  holds(
    fc.property(steps, ({ n, order, stride, differences, scales, slopes, past }) => {
      expectEffect(
        { ...past, y: stale(n), yp: stale(n), correction: stale(n) },
        (kernels, at) =>
          kernels.predict(n, order, at.history, stride, at.coefficients, at.y, at.yp, at.correction),
        {
          y: combination(differences, scales, range(order + 1)),
          yp: combination(differences, slopes, range(order + 1).slice(1)),
          correction: range(padded(n)).map(() => 0),
        },
      );
    }),
  );
});

test("correct takes the scaled update from all three vectors and measures it", () => {
  holds(
    fc.property(sizes, sources, (n, { entries, scalar }) => {
      const [update, weights, y, yp, correction] = range(5).map(() => withPadding(entries(n)));
      const [scale, alpha] = [scalar(), scalar()];
      const change = update.map((value) => -scale * value);
      expectEffect(
        { update, weights, y, yp, correction },
        (kernels, at) => kernels.correct(n, scale, alpha, at.update, at.weights, at.y, at.yp, at.correction),
        {
          y: plus(y, change),
          yp: yp.map((value, i) => value + alpha * change[i]),
          correction: plus(correction, change),
        },
        weightedSquares(change, weights),
      );
    }),
  );
});

test("errorSquares measures four of the new differences and leaves the history alone", () => {
  holds(
    fc.property(steps, ({ n, order, stride, vector, differences, scales, past, advanced }) => {
      const [correction, weights] = [vector(), vector()];
      const highest = correction.map((value, i) => value - scales[order + 1] * differences[order + 1][i]);
      const measured = [advanced(correction, order - 1), advanced(correction, order), correction, highest];
      expectEffect(
        { ...past, correction, weights, sums: stale(4) },
        (kernels, at) =>
          kernels.errorSquares(
            n,
            order,
            at.history,
            stride,
            at.coefficients,
            at.correction,
            at.weights,
            at.sums,
          ),
        { sums: measured.map((difference) => weightedSquares(difference, weights)) },
      );
    }),
  );
});

test("accept advances the differences and takes y as it is", () => {
  holds(
    fc.property(steps, ({ n, order, stride, vector, pack, past, advanced }) => {
      const [correction, y] = [vector(), vector()];
      expectEffect(
        { ...past, correction, y },
        (kernels, at) => kernels.accept(n, order, at.history, stride, at.coefficients, at.correction, at.y),
        { history: pack(range(order + 2).map((j) => (j === 0 ? y : advanced(correction, j)))) },
      );
    }),
  );
});

test("combine sums any number of vectors, or none", () => {
  holds(
    fc.property(steps, fc.nat(), ({ n, order, stride, differences, slopes, past }, choice) => {
      const count = choice % (order + 3);
      const factors = slopes.slice(1, count + 1);
      expectEffect(
        { vectors: past.history, factors, out: stale(n) },
        (kernels, at) => kernels.combine(n, count, at.vectors, stride, at.factors, at.out),
        { out: combination(differences, factors, range(count)) },
      );
    }),
  );
});

/** φⱼ = (t₀ − t₁)⋯(t₀ − tⱼ)·f[t₀, …, tⱼ] from its definition, with the newest time first. */
function modifiedDifference(f: (t: number) => number, times: number[], j: number): number {
  const divided = (from: number, to: number): number =>
    from === to
      ? f(times[from])
      : (divided(from, to - 1) - divided(from + 1, to)) / (times[from] - times[to]);
  return times.slice(1, j + 1).reduce((product, t) => product * (times[0] - t), divided(0, j));
}

test.each(IMPLEMENTATIONS)(
  "in %s, an uneven step keeps the divided differences of a function",
  (_name, kernels) => {
    holds(
      fc.property(orders, fc.integer(), (order, seed) => {
        const random = randomNumbers(seed);
        const times = range(order + 3).map((j) => 1 - 0.3 * j + 0.1 * random());
        const old = times.slice(1);
        const scales = range(SLOPES).map((j) =>
          range(j).reduce((product, k) => (product * (times[0] - old[k])) / (old[0] - old[k + 1]), 1),
        );
        const slopes = scales.map((scale, j) => scale * sum(range(j).map((k) => 1 / (times[0] - old[k]))));
        // The first variable is a polynomial that this order predicts exactly; the second is not.
        const functions = [(t: number) => t ** order, Math.exp];
        const differencesAt = (points: number[], count: number) =>
          range(count).map((j) => functions.map((f) => modifiedDifference(f, points, j)));
        const expected = differencesAt(times, order + 3);

        const given = {
          history: differencesAt(old, order + 2).flat(),
          table: [...scales, ...slopes],
          update: expected[0],
          weights: [1, 1],
          y: stale(2),
          yp: stale(2),
          correction: stale(2),
          sums: stale(4),
        };
        const { arrays } = runOn(
          kernels,
          given,
          (_, { history, table, update, weights, y, yp, correction, sums }) => {
            kernels.predict(2, order, history, 16, table, y, yp, correction);
            kernels.linearSum(2, 1, y, -1, update, update);
            kernels.correct(2, 1, 3, update, weights, y, yp, correction);
            kernels.errorSquares(2, order, history, 16, table, correction, weights, sums);
            kernels.accept(2, order, history, 16, table, correction, y);
          },
        );

        expect(arrays.yp[0]).toBeCloseTo(order * times[0] ** (order - 1), 9);
        expect(largest(arrays.history.map((value, i) => value - expected.flat()[i]))).toBeLessThan(1e-10);
        const normErrors = arrays.sums.map(
          (squares, k) => Math.sqrt(squares) - Math.hypot(...expected[order - 1 + k]),
        );
        expect(largest(normErrors)).toBeLessThan(1e-10);
      }),
    );
  },
);
