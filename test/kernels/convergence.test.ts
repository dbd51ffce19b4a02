import fc from "fast-check";
import { expect, test } from "vitest";
import { expectEffect, holds, range, runOn, sizes, sources, stale, withPadding } from "./contract.js";
import { IMPLEMENTATIONS } from "./support.js";

test("restage keeps the residual before it marks it as unwritten", () => {
  holds(
    fc.property(sizes, sources, (n, { entries }) => {
      const [y, yp, residual] = range(3).map(() => withPadding(entries(n)));
      expectEffect(
        { y, yp, stagedY: stale(n), stagedYp: stale(n), residual, previous: stale(n) },
        (kernels, at) => kernels.restage(n, at.y, at.yp, at.stagedY, at.stagedYp, at.residual, at.previous),
        { stagedY: y, stagedYp: yp, previous: residual, residual: withPadding(range(n).map(() => NaN)) },
      );
    }),
  );
});

test("plantError moves y and y′ together, and removeError gives the largest weighted entry left", () => {
  holds(
    fc.property(sizes, sources, (n, { entries, scalar }) => {
      const [y, yp, error, weights] = range(4).map(() => withPadding(entries(n)));
      const [size, alpha] = [scalar(), scalar()];
      const moved = y.map((value, i) => value + size * error[i]);
      expectEffect(
        { y, yp, error, stagedY: stale(n), stagedYp: stale(n) },
        (kernels, at) => kernels.plantError(n, size, alpha, at.error, at.y, at.yp, at.stagedY, at.stagedYp),
        { stagedY: moved, stagedYp: yp.map((value, i) => value + alpha * (moved[i] - y[i])) },
      );
      const left = error.map((value, i) => value - y[i]);
      expectEffect(
        { y, weights, error },
        (kernels, at) => kernels.removeError(n, at.y, at.weights, at.error),
        { error: left },
        Math.max(...left.map((value, i) => Math.abs(value * weights[i]))),
      );
    }),
  );
});

test.each(IMPLEMENTATIONS)(
  "%s: seedError is uneven, has the signs of y, and continues across slices",
  (_, kernels) => {
    const seed = (offset, y, weights) =>
      runOn(kernels, { y, weights, error: stale(y.length) }, (kernels, at) =>
        kernels.seedError(y.length, offset, at.y, at.weights, at.error),
      ).arrays.error;
    const whole = seed(0, [1, 5, -1, 0], [1, 0, 2, 1]);
    [0.6944272, 0, -0.4416408, 0.5777088].forEach((value, i) => expect(whole[i]).toBeCloseTo(value, 6));
    expect(seed(2, [-1, 0], [2, 1])[1]).toBeCloseTo(whole[3], 14);
  },
);

test.each(IMPLEMENTATIONS)(
  "%s: examineRows bounds the error, and finds rows that rise or stall",
  (_, kernels) => {
    // The second row is solved. With α = 2, a mass of 4 and a weight of 16, b is 2·|r|/q.
    const examine = (residual, previous, level, noise = 0, kept = 0) => {
      const given = {
        residual: [residual, 0],
        previous: [previous, 0],
        levels: [level, 0],
        findings: stale(3),
      };
      const { arrays } = runOn(
        kernels,
        { ...given, mass: [4, 4], weights: [16, 16], sums: [1, 1] },
        (k, at) =>
          k.examineRows(
            2,
            at.residual,
            at.previous,
            kept,
            2,
            at.mass,
            at.weights,
            noise,
            at.sums,
            at.levels,
            at.findings,
          ),
      );
      const [square, suspect, stalled] = arrays.findings;
      return [Math.sqrt(square), suspect > 0, stalled > 0, arrays.levels[0]];
    };
    expect(examine(0.25, -8, 0)).toEqual([0.5, false, false, 0.25]);
    expect(examine(0.125, 0.25, 1)).toEqual([0.5, false, false, 0.9]);
    expect(examine(2, 4, 10)).toEqual([Infinity, false, false, 9]);
    expect(examine(2, 4, 0.125)).toEqual([Infinity, true, false, -2]);
    expect(examine(255, 256, 255)).toEqual([Infinity, true, false, -255]);
    expect(examine(255, 256, -300)).toEqual([Infinity, true, true, -270]);
    expect(examine(0.25, 0.25, 0.25, 1)).toEqual([0.5, false, false, 0.25]);
    expect(examine(2, 4, 0.125, 0, 0.5)).toEqual([Infinity, false, false, 0.1125]);
    expect(examine(2, 4, -1, 0, 0.25)).toEqual([Infinity, false, true, 1]);
    expect(examine(NaN, 1, 1)[0]).toBeNaN();
  },
);
