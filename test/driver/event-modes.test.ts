// Events whose apply switches a mode or stops a motion.
import { describe, expect, test } from "vitest";
import { DaeSolver, solveDae, type DaeEvent } from "../../src/index.js";
import {
  ball,
  clock,
  eventTimes,
  expectWithin,
  failure,
  forbidLeaks,
  IMPACTS,
  oscillator,
} from "./support.js";

forbidLeaks();

describe.each([1, -1])("with time's sign %i", (sign) => {
  test.each([0, 1e-300, 1e-6])("a ball with restitution %d does not fall through", (restitution) => {
    for (const direction of [0, -1] as const) {
      const { t, partial } = failure("events-pile-up", () =>
        solveDae(ball(2 * sign, direction, restitution)),
      );
      expect(t).toBeCloseTo(sign * IMPACTS[0], 2);
      expect(Math.min(...partial.series(0))).toBeGreaterThan(-2e-8);
    }
  });

  /** y runs down from 1 at the rate p[0], which the events switch. */
  const relay = (low: number, high: number) => ({
    residual: (_t, _y, yp, out, p) => void (out[0] = yp[0] - sign * p[0]),
    y0: [1],
    params: [-1],
    tSpan: [0, 2 * sign] as const,
    events: [
      { value: (_t, y) => y[0] - low, direction: -1, apply: (_t, _y, _yp, p) => void (p[0] = 1) },
      { value: (_t, y) => y[0] - high, direction: 1, apply: (_t, _y, _yp, p) => void (p[0] = -1) },
    ] satisfies DaeEvent[],
  });

  test.each([0, 0.3, 0.5, -0.1])("a relay with no hysteresis chatters at %d", (level) => {
    const error = failure("events-pile-up", () => solveDae(relay(level, level)));
    expectWithin(1, [error.t], [sign * (1 - level)]);
  });

  test("a relay with hysteresis switches every time", () => {
    const times = Array.from({ length: 100 }, (_, k) => sign * (1.005 + 0.01 * k));
    expectWithin(1, eventTimes(solveDae(relay(-0.005, 0.005))), times);
  });
});

test("a switch within the residual chatters", () => {
  const error = failure("events-pile-up", () =>
    solveDae({
      residual: (_t, y, yp, out) => void (out[0] = yp[0] + Math.sign(y[0])),
      y0: [1],
      tSpan: [0, 2],
      events: [{ value: (_t, y) => y[0], apply() {} }],
    }),
  );
  expectWithin(1, [error.t], [1]);
});

test("a ball that lands dead on a trapdoor rests, and falls with no event once that opens", () => {
  const solution = solveDae({
    ...ball(2),
    residual(_t, y, yp, out, p) {
      out[0] = yp[0] - y[1];
      out[1] = yp[1] + p[0];
    },
    params: [9.81],
    events: [
      { value: (_t, y) => y[0], apply: (_t, y, _yp, p) => void (y[1] = p[0] = 0) },
      { value: (t) => t - 1, apply: (_t, _y, _yp, p) => void (p[0] = 2) },
    ],
  });
  expectWithin(10, eventTimes(solution), [IMPACTS[0], 1]);
  expectWithin(10, solution.y.at(-1), [-1, -2]);
});

test("a mode that is a million times slower carries the value through", () => {
  const solution = solveDae({
    residual: (_t, _y, yp, out, p) => void (out[0] = yp[0] + p[0]),
    y0: [1],
    params: [1],
    tSpan: [0, 2],
    events: [{ value: (_t, y) => y[0], apply: (_t, _y, _yp, p) => void (p[0] = 1e-6) }],
  });
  expectWithin(1, [...eventTimes(solution), solution.y.at(-1)[0]], [1, -1e-6]);
});

describe.each([Math.sign, (x) => (x > 0 ? 1 : -1), (x) => (x < 0 ? 1 : -1)])(
  "a value that is a sign, %#",
  (sign) => {
    const value = (_t, y) => sign(y[0]);

    test("is found again after each restart", () => {
      const solution = solveDae({ ...oscillator(200), y0: [1, 0], events: [{ value, apply() {} }] });
      expectWithin(
        20,
        eventTimes(solution),
        Array.from({ length: 64 }, (_, k) => (k + 0.5) * Math.PI),
      );
    });

    test("keeps a ball above the floor", () => {
      const bounce = (end: number, restitution: number) => {
        const options = ball(end, 0, restitution);
        return solveDae({ ...options, events: [{ ...options.events[0], value }] });
      };
      expect(bounce(100, 1).events).toHaveLength(111);
      for (const restitution of [0.8, 0.3]) failure("events-pile-up", () => bounce(10, restitution));
    });
  },
);

test("an event whose apply fails is in the partial solution, and happens once if it is tried again", () => {
  let broken = true;
  const apply = () => {
    if (broken) throw new Error("broken");
  };
  const options = { ...clock(0, 2), events: [{ value: (_t, y) => y[0] - 1, apply }] };
  expectWithin(1, eventTimes(failure("callback-threw", () => solveDae(options)).partial), [1]);
  const solver = new DaeSolver(options);
  expectWithin(1, eventTimes(failure("callback-threw", () => solver.advanceTo(2)).partial), [1]);
  broken = false;
  expect([solver.advanceTo(2), solver.events.length, solver.advanceTo(2)]).toEqual(["event", 1, "end"]);
  solver.dispose();
});

test("a sign of the time alone is found at every change", () => {
  const events = [{ value: (t) => Math.sign(Math.sin(20 * t)), apply() {} }];
  const times = [1, 2, 3, 4, 5, 6].map((k) => (k * Math.PI) / 20);
  expectWithin(1, eventTimes(solveDae({ ...oscillator(1), events })), times);
});

test("an apply that is async, or breaks a constraint, is named", () => {
  const solve = (apply) => () =>
    solveDae({ ...clock(0, 2), constraints: ">=0", events: [{ value: (t) => t - 1, apply }] });
  expect(
    failure(
      "invalid-use",
      solve(async () => {}),
    ).message,
  ).toContain("events[0].apply is async");
  expect(
    failure(
      "constraint-violated",
      solve((_t, y) => (y[0] = -1)),
    ).message,
  ).toContain("y[0]");
  expectWithin(1, solve((_t, y) => (y[0] = -1e-16))().y.at(-1), [1]);
});
