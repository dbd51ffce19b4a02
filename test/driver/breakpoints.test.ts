import { describe, expect, test } from "vitest";
import { solveDae } from "../../src/index.js";
import { clock, DIRECTIONS, eventTimes, expectWithin, forbidLeaks } from "./support.js";

forbidLeaks();

describe.each(DIRECTIONS)("with time running in direction %i", (sign) => {
  describe.each([
    ["<", (t) => sign * t < 1],
    ["<=", (t) => sign * t <= 1],
  ])("a jump written with %s", (_name, before) => {
    const jump = {
      residual(t, y, yp, out) {
        out[0] = sign * yp[0] - y[1] + y[0];
        out[1] = y[1] ** 3 + y[1] - (before(t) ? 2 : 10);
      },
      y0: [1, 0],
      tSpan: [0, 2 * sign] as const,
      breakpoints: [sign],
    };

    test("is crossed, and the row there shows the state before it", () => {
      const solution = solveDae({ ...jump, tEval: [sign, 2 * sign], denseOutput: true });
      expectWithin(1, solution.y[0], [1, 1]);
      expectWithin(10, solution.y[1], [2 - 1 / Math.E, 2]);
      expectWithin(1, solution.at(sign), [1, 1]);
      expectWithin(1, solution.at(sign * (1 + 1e-12)), [1, 2]);
    });

    test("may be at the start or the end", () => {
      expectWithin(1, solveDae({ ...jump, tSpan: [0, sign] }).y.at(-1), [1, 1]);
      expectWithin(1, solveDae({ ...jump, tSpan: [sign, 2 * sign] }).y[0], [1, 2]);
    });

    test("sets off an event whose value jumps across zero", () => {
      const solution = solveDae({ ...jump, events: [{ value: (_t, y) => y[1] - 1.5, terminal: true }] });
      expect(eventTimes(solution)).toEqual([sign]);
      expect(solution.t.at(-1)).toBe(sign);
      expectWithin(1, solution.y.at(-1), [1, 2]);
    });

    test("sets off an event that has the same jump once", () => {
      const solution = solveDae({ ...jump, events: [{ value: (t) => (before(t) ? -1 : 1) }] });
      expectWithin(1e-3, eventTimes(solution), [sign]);
    });
  });

  test("a short pulse is not missed, whatever the order of the breakpoints", () => {
    const on = (t) => t <= 500 || (t >= 1000 && t <= 1010);
    const solution = solveDae({
      residual: (t, _y, yp, out) => void (out[0] = sign * yp[0] - (on(sign * t) ? 1 : 0)),
      y0: [0],
      tSpan: [0, 1100 * sign],
      breakpoints: [1010, 500, 5000, 1000, -3, 500].map((t) => sign * t),
    });
    expectWithin(1e-3, solution.y.at(-1), [510]);
    for (const t of [500, 1000, 1010]) expect(solution.t.filter((time) => time === sign * t)).toHaveLength(1);
  });

  test.each([1, 2, 8, 33, 70, 1000])(
    "breakpoints %i roundings from each other and from the ends",
    (count) => {
      const gap = count * 2 ** -52;
      const tEval = [0.5, 1, 1, 1 + gap, 2].map((t) => sign * t);
      const breakpoints = [0.5 + gap, 1, 1 + gap, 2 - gap].map((t) => sign * t);
      const solution = solveDae({ ...clock(sign / 2, 2 * sign), breakpoints, tEval });
      expect(Array.from(solution.t)).toEqual(tEval);
      expectWithin(1e-3, solution.series(0), tEval);
    },
  );

  test("a breakpoint at zero separates its two sides", () => {
    const solution = solveDae({
      residual: (t, _y, yp, out) => void (out[0] = yp[0] - Math.sign(t)),
      y0: [1],
      tSpan: [-sign, 2 * sign],
      breakpoints: [0],
    });
    expectWithin(1e-3, solution.y.at(-1), [2]);
  });

  test("a square wave written with floor switches at breakpoints that are rounded", () => {
    const solution = solveDae({
      residual: (t, y, _yp, out) => void (out[0] = y[0] - (Math.floor((sign * t) / 0.1) % 2)),
      y0: [0],
      tSpan: [0, 10 * sign],
      breakpoints: Array.from({ length: 101 }, (_, k) => (sign * k) / 10),
      tEval: Array.from({ length: 100 }, (_, k) => (sign * (k + 0.5)) / 10),
    });
    expectWithin(
      1,
      solution.series(0),
      Array.from({ length: 100 }, (_, k) => k % 2),
    );
  });
});
