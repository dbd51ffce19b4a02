import fc from "fast-check";
import { expect, test } from "vitest";
import { expectEffect, holds, range, runOn, sizes, sources, stale, sum, withPadding } from "./contract.js";
import { IMPLEMENTATIONS, withWorkspace } from "./support.js";

test("stage copies the state and marks every entry of the output, but not its padding", () => {
  holds(
    fc.property(sizes, sources, (n, { entries }) => {
      const [y, yp] = [withPadding(entries(n)), withPadding(entries(n))];
      expectEffect(
        { y, yp, stagedY: stale(n), stagedYp: stale(n), out: stale(n) },
        (kernels, at) => kernels.stage(n, at.y, at.yp, at.stagedY, at.stagedYp, at.out),
        { stagedY: y, stagedYp: yp, out: withPadding(range(n).map(() => NaN)) },
      );
    }),
  );
});

test("displace moves the state and the parameters both ways along a direction", () => {
  holds(
    fc.property(sizes, sizes, sources, (n, count, { entries }) => {
      const [y, dy, yp, dyp, p, dp] = [n, n, n, n, count, count].map((size) => withPadding(entries(size)));
      const moved = (x, change) =>
        [0.25, -0.25].flatMap((step) => x.map((entry, i) => entry + step * change[i]));
      const out = [...moved(y, dy), ...moved(yp, dyp), ...moved(p, dp)];
      expectEffect(
        { y, dy, yp, dyp, p, dp, out: stale(out.length) },
        (kernels, at) => kernels.displace(n, count, 0.25, at.y, at.dy, at.yp, at.dyp, at.p, at.dp, at.out),
        { out },
      );
    }),
  );
});

test("quotient divides a difference, and notices any one entry that is not finite", () => {
  holds(
    fc.property(sizes, sources, fc.constantFrom(1, NaN, Infinity), (n, { entries, pick }, odd) => {
      const from = withPadding(entries(n));
      const to = withPadding(entries(n)).with(pick(range(n)), odd);
      expectEffect(
        { from, to },
        (kernels, at) => kernels.quotient(n, 0.5, at.from, at.to),
        { to: to.map((entry, i) => 2 * (entry - from[i])) },
        Number([...from, ...to].every(Number.isFinite)),
      );
    }),
  );
});

test("identical notices a change in any one entry", () => {
  holds(
    fc.property(sizes, sources, fc.boolean(), (n, { entries, pick }, changed) => {
      const x = withPadding(entries(n));
      const y = changed ? x.with(pick(range(n)), 99) : x;
      expectEffect({ x, y }, (kernels, at) => kernels.identical(n, at.x, at.y), {}, changed ? 0 : 1);
    }),
  );
});

test.each(IMPLEMENTATIONS)("in %s, identical compares bits and not values", (_name, kernels) => {
  withWorkspace(kernels, (workspace) => {
    const [x, y] = [workspace.vector(1), workspace.vector(1)];
    for (const value of [0, 1, NaN]) {
      for (const bit of [0n, 63n]) {
        x.view[0] = y.view[0] = value;
        expect(kernels.identical(1, x.address, y.address)).toBe(1);
        new BigUint64Array(y.view.buffer, y.address, 1)[0] ^= 1n << bit;
        expect(kernels.identical(1, x.address, y.address)).toBe(0);
      }
    }
  });
});

test("errorWeights inverts the tolerances and measures y by them", () => {
  holds(
    fc.property(sizes, sources, fc.constantFrom(0, 1e-6, 0.1), (n, { entries, pick }, rtol) => {
      const y = entries(n);
      const atol = y.map(() => pick([1e-9, 1e-3, 2]));
      const weights = y.map((value, i) => 1 / (rtol * Math.abs(value) + atol[i]));
      expectEffect(
        { atol: withPadding(atol, 1), y: withPadding(y), weights: stale(n) },
        (kernels, at) => kernels.errorWeights(n, rtol, at.atol, at.y, at.weights),
        { weights: withPadding(weights) },
        sum(y.map((value, i) => (value * weights[i]) ** 2)),
      );
    }),
  );
});

test.each(IMPLEMENTATIONS)(
  "in %s, a tolerance of zero shows in the sum of errorWeights",
  (_name, kernels) => {
    const { result } = runOn(kernels, { atol: [0, 1], y: [0, 0], weights: stale(1) }, (kernels, at) =>
      kernels.errorWeights(1, 1e-6, at.atol, at.y, at.weights),
    );
    expect(result).toBeNaN();
  },
);

const BREAKS = new Map<number, (value: number) => boolean>([
  [2, (value) => value <= 0],
  [1, (value) => value < 0],
  [0, () => false],
  [-1, (value) => value > 0],
  [-2, (value) => value >= 0],
]);

test("project moves exactly the entries that break their constraints, and leaves NaN", () => {
  holds(
    fc.property(sizes, sources, (n, { entries, pick }) => {
      const constraints = range(n).map(() => pick([...BREAKS.keys()]));
      const previous = constraints.map((code) => (code < 0 ? -1 : 1) * pick([0.5, 3, 40]));
      const y = entries(n).map((value) => pick([value, value, 0, -0, Number.MIN_VALUE, -Number.MIN_VALUE]));
      const broken = y.map((value, i) => BREAKS.get(constraints[i])!(value));
      const moved = y.map((value, i) => (!broken[i] ? value : constraints[i] % 2 ? 0 : 0.1 * previous[i]));
      expectEffect(
        {
          constraints: withPadding(constraints),
          previous: withPadding(previous),
          y: withPadding(y),
          shift: stale(n),
        },
        (kernels, at) => kernels.project(n, at.constraints, at.previous, at.y, at.shift),
        { y: withPadding(moved), shift: withPadding(y.map((value, i) => value - moved[i])) },
        broken.filter(Boolean).length,
      );
    }),
  );
});

test.each(IMPLEMENTATIONS)(
  "in %s, project meets a strict constraint where a tenth underflows",
  (_name, kernels) => {
    const previous = [Number.MIN_VALUE, -Number.MIN_VALUE];
    const { arrays } = runOn(
      kernels,
      { constraints: [2, -2], previous, y: [-1, 1], shift: stale(2) },
      (kernels, at) => kernels.project(2, at.constraints, at.previous, at.y, at.shift),
    );
    expect(arrays.y.map(Math.sign)).toEqual([1, -1]);
  },
);
