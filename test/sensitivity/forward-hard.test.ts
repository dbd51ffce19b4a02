import { describe, expect, test } from "vitest";
import { solveDae, solveOde, type OdeOptions } from "../../src/index.js";

const last = (options: Omit<OdeOptions, "tSpan">): number =>
  solveOde({ tSpan: [0, 2], sensitivity: true, ...options }).sensitivities.at(-1)![0][0];

describe.each([1e-6, 1e-14, 1e-30])("a value of %d", (tiny) => {
  test.each([1e-9, tiny * 1e-6])("as an initial value, with atol %d", (atol) => {
    const { sensitivities, integralSensitivities, events } = solveOde({
      rhs: (_t, y, out) => (out[0] = 1 - y[0] / 2),
      y0: [tiny],
      tSpan: [0, 2],
      atol,
      events: [{ value: (_t, y) => y[0] - 1 }],
      quadrature: { size: 1, integrand: (_t, y, _yp, out) => (out[0] = y[0]) },
      sensitivity: { y0: true },
    });
    expect(sensitivities.at(-1)![0][0]).toBeCloseTo(Math.exp(-1), 4);
    expect(integralSensitivities.at(-1)![0][0]).toBeCloseTo(2 - 2 * Math.exp(-1), 4);
    expect(events[0].timeSensitivities![0]).toBeCloseTo(-1, 4);
  });

  test("as the start of a fast variable that the state's steps ignore", () => {
    const found = last({
      rhs: (_t, y, out) => out.set([10 * y[1], -10 * y[0], -y[2] / 100]),
      y0: [tiny, 0, 1],
      sensitivity: { y0: [0] },
    });
    expect(found).toBeCloseTo(Math.cos(20), 3);
  });

  test.each<OdeOptions["sensitivity"]>([
    true,
    { rhs: (t, _y, s, dp, out) => (out[0] = 20 * dp[0] * Math.cos(20 * t) - s[0]) },
  ])("as a parameter whose effect the state's steps ignore", (sensitivity) => {
    const found = last({
      rhs: (t, y, out, p) => (out[0] = 20 * p[0] * Math.cos(20 * t) + 1 - y[0]),
      y0: [1],
      params: [tiny],
      sensitivity,
    });
    expect(found).toBeCloseTo((20 * (Math.cos(40) + 20 * Math.sin(40) - Math.exp(-2))) / 401, 4);
  });
});

describe("a branch that makes F jump", () => {
  const JUMPS = /sensitivity-failed.*jumps here/;
  const branch: Omit<OdeOptions, "tSpan"> = {
    rhs: (_t, y, out, p) => (out[0] = y[0] > 0.5 ? -p[0] : -0.1),
    y0: [1],
    params: [0.5],
  };
  const value = (_t: number, y: Float64Array): number => y[0] - 0.5;

  describe.each([1e-2, 1e-6, 1e-10])("at rtol %d", (rtol) => {
    test.each<OdeOptions["sensitivity"]>([
      true,
      { method: "simultaneous" },
      { difference: "forward" },
      { errorControl: false },
      { rhs: (_t, y, _s, dp, out) => (out[0] = y[0] > 0.5 ? -dp[0] : 0) },
    ])("is refused at an event, with %o", (sensitivity) => {
      for (const event of [{ value }, { value, apply: () => undefined }])
        expect(() => last({ ...branch, rtol, sensitivity, events: [event] })).toThrow(JUMPS);
    });

    test("is refused at a breakpoint that a parameter moves", () => {
      const rhs: OdeOptions["rhs"] = (t, _y, out, p) => (out[0] = Number(t < p[0]));
      expect(() => last({ rhs, y0: [0], params: [1], breakpoints: [1], rtol })).toThrow(JUMPS);
    });
  });

  test("is refused unmarked, where a quotient straddles it", () => {
    expect(() => last(branch)).toThrow(JUMPS);
    const residual = (_t: number, y: Float64Array, yp: Float64Array, out: Float64Array, p: Float64Array) =>
      (out[0] = yp[0] + (y[0] > 0.5 ? p[0] : 0.1));
    expect(() => solveDae({ residual, y0: [1], params: [0.5], tSpan: [0, 2], sensitivity: true })).toThrow(
      JUMPS,
    );
  });

  test("is right as a mode that apply sets", () => {
    const found = last({
      rhs: (_t, _y, out, p) => (out[0] = p[1] ? -0.1 : -p[0]),
      y0: [1],
      params: [0.5, 0],
      events: [{ value, apply: (_t, _y, _yp, p) => void (p[1] = 1) }],
      sensitivity: { params: [0] },
    });
    expect(found).toBeCloseTo(-0.2, 6);
  });

  test("is not seen in a kink", () => {
    const rhs: OdeOptions["rhs"] = (_t, y, out, p) => (out[0] = -p[0] - Math.max(0, 0.5 - y[0]));
    // y = 0.5 − p·(exp(2 − 0.5/p) − 1)
    expect(last({ ...branch, rhs, events: [{ value }] })).toBeCloseTo(1 - 2 * Math.E, 3);
  });
});
