import { describe, expect, test } from "vitest";
import { consistentInitialConditions, type DaeOptions, solveDae, type Vec } from "../../src/index.js";

/** y′ = `sign`·f(y), from a steady start. */
function steady(f: (y: Vec) => number[], y0: number[], sign = 1): DaeOptions {
  return {
    residual: (_t, y, yp, out) => f(y).forEach((rate, i) => (out[i] = yp[i] - sign * rate)),
    y0,
    tSpan: [0, 1],
    initial: "steady",
  };
}

function expectRest(options: DaeOptions, exact: number[], digits = 4): void {
  const { y } = consistentInitialConditions(options);
  exact.forEach((value, i) => expect(y[i]).toBeCloseTo(value, digits));
}

const cycle = ([a, b, c]: Vec) => [4 * c - a, a - 2 * b, 2 * b - 4 * c];

describe("a steady start", () => {
  test.each([1, -1])("keeps the total of a cycle that settles in the direction %i of time", (sign) => {
    for (const end of [1, -1]) expectRest({ ...steady(cycle, [0, 1, 6], sign), tSpan: [0, end] }, [4, 2, 1]);
  });

  test("keeps both totals of a binding", () => {
    const binding = ([a, b, c]: Vec) => [-1, -1, 1].map((count) => count * (a * b - 2 * c));
    expectRest(steady(binding, [3, 2, 0]), [2, 1, 1]);
  });

  test("keeps an invariant that is not linear", () => {
    // An epidemic keeps s + i − ln s, and ends with i = 0.
    const [s, i] = [2, 0.01];
    const total = s + i - Math.log(s);
    const { y } = consistentInitialConditions(steady(([s, i]) => [-s * i, s * i - i], [s, i]));
    expect(y[0] - Math.log(y[0])).toBeCloseTo(total, 4);
    expect(y[0]).toBeLessThan(1);
    expect(y[1]).toBeCloseTo(0, 8);
  });

  test("waits for a slow exchange behind a fast one", () => {
    const chain = ([a, b, c]: Vec) => [1e4 * (b - a), 1e4 * (a - b) + 1e-5 * (c - b), 1e-5 * (b - c)];
    expectRest(steady(chain, [3, 0, 0]), [1, 1, 1]);
  });

  test("follows Robertson's reactions to their end", () => {
    const robertson = ([a, b, c]: Vec) => [
      1e4 * b * c - 0.04 * a,
      0.04 * a - 1e4 * b * c - 3e7 * b * b,
      3e7 * b * b,
    ];
    expectRest({ ...steady(robertson, [1, 0, 0]), constraints: ">=0" }, [0, 0, 1]);
  });

  test("keeps the charge of two capacitors that ring through a coil", () => {
    expectRest(
      steady(([u, v, i]) => [-i, i / 3, u - v], [4, 0, 0]),
      [1, 1, 0],
    );
  });

  test("keeps a total that an algebraic flow carries", () => {
    const residual: DaeOptions["residual"] = (_t, [a, b, flow], yp, out) =>
      out.set([yp[0] + flow, 2 * yp[1] - flow, flow - Math.sinh(a - b)]);
    expectRest({ residual, y0: [3, 0, 0], tSpan: [0, 1], initial: "steady" }, [1, 1, 0]);
  });

  test.each([1, 1e-3, -1])(
    "is refused where a source of %d changes a total until rounding swallows it",
    (source) => {
      expect(() => solveDae(steady(([a, b]) => [source + b - a, a - b], [1, 0]))).toThrow(
        /no steady state was found/,
      );
    },
  );

  test("has no sensitivities where a total is conserved", () => {
    const options = { ...steady(cycle, [0, 1, 6]), params: [1], sensitivity: true };
    expect(() => solveDae(options)).toThrow(/sensitivity-failed.*singular/);
  });
});
