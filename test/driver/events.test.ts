import { describe, expect, test } from "vitest";
import { robertson } from "../../problems/robertson.js";
import { solveDae } from "../../src/index.js";
import {
  ball,
  clock,
  decay,
  DIRECTIONS,
  eventTimes,
  expectWithin,
  failure,
  forbidLeaks,
  IMPACTS,
  oscillator,
} from "./support.js";

forbidLeaks();
const { PI } = Math;

test("Robertson's two roots are found, to their published digits", () => {
  const { residual, y0, roots } = robertson;
  const events = roots.map(({ variable, level }) => ({ value: (_t, y) => y[variable] - level }));
  const solution = solveDae({ residual, y0, tSpan: [0, 4e10], atol: 1e-12, events });
  expect(solution.events.map(({ index, direction }) => [index, direction])).toEqual([
    [0, 1],
    [1, -1],
  ]);
  expect(eventTimes(solution).map((t) => Number(t.toPrecision(3)))).toEqual(roots.map(({ t }) => t));
  roots.forEach(({ variable, level }, k) => expectWithin(1e-3, [solution.events[k].y[variable]], [level]));
  expect(solution.stats.eventEvaluations).toBeLessThan(6 * solution.stats.steps);
});

describe.each(DIRECTIONS)("with time running in direction %i", (sign) => {
  const times = (...values: number[]) => values.map((t) => sign * t);

  test.each([
    [0, [1, 2, 3]],
    [-1, [1, 3]],
    [1, [2]],
  ] as const)(
    "direction %i is as the solve proceeds, and a zero at the start is no event",
    (direction, multiples) => {
      const solution = solveDae({
        ...oscillator(10 * sign),
        events: [{ value: (_t, y) => sign * y[0], direction }],
      });
      expectWithin(20, eventTimes(solution), times(...multiples.map((k) => k * PI)));
      expect(solution.events.map((event) => event.direction)).toEqual(multiples.map((k) => (-1) ** k));
    },
  );

  test("an event that only watches leaves the solution as it was", () => {
    const watched = solveDae({ ...oscillator(10 * sign), events: [{ value: (_t, y) => y[0] }] });
    expect(watched.y).toEqual(solveDae(oscillator(10 * sign)).y);
  });

  test("a terminal event gives the last row", () => {
    const solution = solveDae({
      ...oscillator(10 * sign),
      events: [{ value: (_t, y) => y[1], terminal: true }],
    });
    expect(solution.status).toBe("terminated");
    expectWithin(20, eventTimes(solution), times(PI / 2));
    expect(solution.t.at(-1)).toBe(solution.events[0].t);
    expect(solution.y.at(-1)).toEqual(solution.events[0].y);
  });

  test("an event may watch a derivative", () => {
    const solution = solveDae({ ...oscillator(5 * sign), events: [{ value: (_t, _y, yp) => yp[0] }] });
    expectWithin(20, eventTimes(solution), times(PI / 2, 1.5 * PI));
  });

  test("a value that stays zero is one event", () => {
    const solution = solveDae({
      ...clock(0, 2 * sign),
      events: [{ value: (_t, y) => Math.max(1 - sign * y[0], 0) }],
    });
    expect(solution.status).toBe("completed");
    expectWithin(1e-3, eventTimes(solution), times(1));
  });

  test("a value that is always zero is none", () => {
    expect(solveDae({ ...clock(0, sign), events: [{ value: () => 0 }] }).events).toEqual([]);
  });

  test.each([20, 200, 2000])("every zero of sin(y) up to %i is found, though the steps are long", (end) => {
    const solution = solveDae({ ...clock(0, end * sign), events: [{ value: (_t, y) => Math.sin(y[0]) }] });
    expectWithin(
      1e-3,
      eventTimes(solution),
      Array.from({ length: end / PI }, (_, k) => sign * (k + 1) * PI),
    );
  });

  test("a value that only has a sign is located", () => {
    const solution = solveDae({
      ...clock(0, 2 * sign),
      events: [{ value: (_t, y) => (sign * y[0] < 1 ? -1 : 1) }],
    });
    expectWithin(1e-3, eventTimes(solution), times(1));
  });

  describe.each([1, 1.5])("an output and an event coincide, with the end at %d", (end) => {
    const values = { y: (_t, y) => y[0] - sign, t: (t) => t - sign };
    const kinds = { watching: {}, applying: { apply() {} }, terminal: { terminal: true } };
    for (const [of, value] of Object.entries(values))
      for (const [name, kind] of Object.entries(kinds))
        test.each([[[]], [[sign]]])(`${name} ${of}, with breakpoints %j`, (breakpoints) => {
          const tEval = times(0, 0.5, 1);
          const solution = solveDae({
            ...clock(0, end * sign),
            tEval,
            breakpoints,
            events: [{ value, ...kind }],
          });
          expect(Array.from(solution.t)).toEqual(tEval);
          expectWithin(1e-3, solution.series(0), tEval);
          expectWithin(1e-3, eventTimes(solution), times(1));
        });
  });

  test("events at once are all recorded before any is applied, and applied in order", () => {
    const solution = solveDae({
      ...clock(0, 1.5 * sign),
      events: [
        { value: (_t, y) => y[0] - sign, apply: (_t, y) => void (y[0] += 2 * sign) },
        { value: (t) => t - sign, apply: (_t, y) => void (y[0] *= 10) },
        { value: (_t, y) => y[0] ** 3 - sign },
      ],
    });
    expect(solution.events.map(({ index }) => index)).toEqual([0, 1, 2]);
    expectWithin(
      1e-3,
      solution.events.map(({ y }) => y[0]),
      times(1, 1, 1),
    );
    expectWithin(1e-3, solution.y.at(-1), times(30.5));
  });

  test("events within one step come in order of time, and none after a terminal one", () => {
    const events = [5.003, 5.001, 5.002, 5.004].map((at, i) => ({
      value: (t) => t - sign * at,
      terminal: i === 0,
    }));
    expect(solveDae({ ...clock(0, 9 * sign), events }).events.map(({ index }) => index)).toEqual([1, 2, 0]);
  });

  test("a sawtooth resets every time, and its jumps are no events", () => {
    const solution = solveDae({
      ...clock(0, 100.5 * sign),
      events: [
        { value: (_t, y) => y[0] - sign, apply: (_t, y) => void (y[0] = 0) },
        { value: (_t, y) => y[0] - sign / 2, direction: -sign as 1 },
      ],
    });
    expectWithin(
      1e-3,
      eventTimes(solution),
      Array.from({ length: 100 }, (_, k) => sign * (k + 1)),
    );
  });

  test("apply may change parameters, and the algebraic variables follow", () => {
    const params = [sign];
    const solution = solveDae({
      residual(_t, y, yp, out, p) {
        out[0] = yp[0] - y[1];
        out[1] = y[1] - p[0];
      },
      y0: [0, 0],
      params,
      tSpan: [0, 6.5 * sign],
      events: [{ value: (_t, y) => y[0] ** 2 - 1, apply: (_t, _y, _yp, p) => void (p[0] *= -1) }],
    });
    expectWithin(1, eventTimes(solution), times(1, 3, 5));
    expectWithin(1, solution.y.at(-1), [-0.5, -sign]);
    expect(params).toEqual([sign]);
  });

  test("a timer that apply moves on fires each time", () => {
    const solution = solveDae({
      ...decay(sign),
      params: [sign / 8],
      events: [{ value: (t, _y, _yp, p) => t - p[0], apply: (_t, _y, _yp, p) => void (p[0] += sign / 8) }],
    });
    expectWithin(
      1e-3,
      eventTimes(solution),
      times(1, 2, 3, 4, 5, 6, 7, 8).map((t) => t / 8),
    );
  });

  describe.each([0, -1] as const)("a ball whose event has direction %i", (direction) => {
    const lowest = (solution) => Math.min(...solution.series(0));

    test("bounces at the right times, with no row below the floor", () => {
      const solution = solveDae(ball(1.5 * sign, direction));
      expectWithin(10, eventTimes(solution), times(...IMPACTS));
      expectWithin(10, [solution.events[0].y[1]], times(-Math.sqrt(2 * 9.81)));
      expect(lowest(solution)).toBeGreaterThanOrEqual(0);
    });

    test.each([0.8, 0.5, 0.1, 0.95, 0.001])(
      "piles up its bounces with restitution %d, and never falls through",
      (e) => {
        const error = failure("events-pile-up", () => solveDae(ball(30 * sign, direction, e)));
        // The last bounces are lower than atol, and last about its square root.
        expectWithin(200, [error.t], times((IMPACTS[0] * (1 + e)) / (1 - e)));
        expect(lowest(error.partial)).toBeGreaterThanOrEqual(-1e-9);
      },
    );
  });

  test("a ball that apply brings to rest stays there", () => {
    const apply = (_t, y, _yp, p) => {
      y[1] *= -0.8;
      if (Math.abs(y[1]) < 0.01) y[1] = p[0] = 0;
    };
    const solution = solveDae({
      ...ball(10 * sign),
      residual(_t, y, yp, out, p) {
        out[0] = yp[0] - y[1];
        out[1] = yp[1] + p[0];
      },
      params: [9.81],
      events: [{ value: (_t, y) => y[0], apply }],
    });
    expect(solution.events).toHaveLength(Math.ceil(Math.log(0.01 / Math.sqrt(2 * 9.81)) / Math.log(0.8)));
    expectWithin(1, solution.y.at(-1), [0, 0]);
  });

  test("an event that only watches does not pile up, though its value is within the tolerances", () => {
    const events = [{ value: (t, y) => y[0] + 1e-12 * Math.sin(t) }];
    const residual = (_t, _y, yp, out) => void (out[0] = yp[0]);
    const solution = solveDae({
      residual,
      y0: [0],
      tSpan: [0, 200 * sign],
      maxStep: 1,
      breakpoints: [sign],
      events,
    });
    expect(solution.events).toHaveLength(Math.floor(200 / PI));
  });
});

test.each([1e-2, 1e-4, 1e-8, 1e-11])("at tolerance %d, too, no ball falls through", (tolerance) => {
  for (let restitution = 0.05; restitution < 0.9; restitution += 0.1) {
    const options = { ...ball(30, 0, restitution), rtol: tolerance, atol: tolerance };
    const { partial } = failure("events-pile-up", () => solveDae(options));
    expect(Math.min(...partial.series(0))).toBeGreaterThan(-tolerance);
  }
});

test("events are found far from t = 0", () => {
  const solution = solveDae({ ...ball(0), tSpan: [1e9, 1e9 + 1.5] });
  expectWithin(
    100,
    eventTimes(solution).map((t) => t - 1e9),
    IMPACTS,
  );
});

test("a value that writes to its inputs spoils nothing", () => {
  const events = [{ value: (_t, y) => (y.fill(7), 1) }, { value: (_t, y) => y[0] - 1 }];
  expectWithin(1e-3, eventTimes(solveDae({ ...clock(0, 2), events })), [1]);
});

test("a value need not be a number beyond a terminal event", () => {
  const events = [{ value: (_t, y) => Math.sqrt(2 - y[0]) - 0.1, terminal: true }];
  expectWithin(1e-3, eventTimes(solveDae({ ...clock(0, 100), events })), [1.99]);
});

test.each([() => undefined, () => true, () => NaN, (t) => (t > 1 ? NaN : 1)])(
  "the value %s is an error",
  (value) => {
    const events = [{ value: () => 1 }, { value: value }];
    expect(failure("invalid-event-value", () => solveDae({ ...clock(0, 2), events })).message).toContain(
      "events[1]",
    );
  },
);

test("an apply that writes NaN is named", () => {
  const events = [{ value: (t) => t - 1, apply: (_t, y) => void (y[0] = NaN) }];
  expect(failure("not-finite", () => solveDae({ ...clock(0, 2), events })).message).toContain(
    "events[0].apply",
  );
});

test.each([0.9, 0.99])("a wave that only just rises above %d is caught at every crest", (level) => {
  for (let frequency = 1; frequency < 10; frequency += 0.37) {
    const events = [{ value: (_t, y) => Math.sin(frequency * y[0]) - level }];
    expect(solveDae({ ...clock(0, (40 * PI) / frequency), events }).events).toHaveLength(40);
  }
});
