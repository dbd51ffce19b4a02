import { describe, expect, test } from "vitest";
import { solveDae } from "../../src/index.js";
import {
  ball,
  clock,
  decay,
  decayAt,
  DIRECTIONS,
  expectWithin,
  failure,
  forbidLeaks,
  IMPACTS,
  oscillator,
  refusal,
} from "./support.js";

forbidLeaks();

describe.each(DIRECTIONS)("with time running in direction %i", (sign) => {
  test("the default rows are the consistent start, every step and the end", () => {
    const { t, y, yp, stats, status } = solveDae(decay(2 * sign));
    expect([status, t[0], t.at(-1), t.length]).toEqual(["completed", 0, 2 * sign, stats.steps + 1]);
    t.forEach((time, k) => {
      if (k > 0) expect(sign * (time - t[k - 1])).toBeGreaterThan(0);
      expectWithin(20, y[k], decayAt(time));
      expectWithin(100, [yp[k][0]], [-Math.exp(-time)]);
    });
  });

  test("tEval gives exactly its rows, and does not change the steps", () => {
    const tEval = [0, 0, 1e-12, 0.3, 0.3, 1.7].map((t) => sign * t);
    const solution = solveDae({ ...decay(2 * sign), tEval });
    expect(Array.from(solution.t)).toEqual(tEval);
    tEval.forEach((t, k) => expectWithin(20, solution.y[k], decayAt(t)));
    expect(solution.stats).toEqual(solveDae(decay(2 * sign)).stats);
    expect(solveDae({ ...decay(sign), tEval: [] }).y).toEqual([]);
  });

  test("tEval may end a rounding past the end", () => {
    const tEval = [0.1, 0.1 + 0.1, 0.1 + 0.1 + 0.1].map((t) => sign * t);
    expectWithin(1e-3, solveDae({ ...clock(0, 0.3 * sign), tEval }).series(0), tEval);
  });

  test("after tEval's rows comes the place of a terminal event", () => {
    const events = [{ value: (_t, y) => y[0] - 1.5 * sign, terminal: true }];
    const solution = solveDae({ ...clock(0, 3 * sign), tEval: [sign, 2 * sign], events });
    expectWithin(1e-3, solution.t, [sign, 1.5 * sign]);
    expectWithin(1e-3, solution.series(0), solution.t);
  });

  test("dense output gives the state and its derivatives", () => {
    const { at, t, y } = solveDae({ ...oscillator(6 * sign), denseOutput: true });
    for (let time = 0.25 * sign; Math.abs(time) <= 6; time += 0.25 * sign) {
      const [sin, cos] = [Math.sin(time), Math.cos(time)];
      expectWithin(30, at(time), [sin, cos], 1e-6);
      expectWithin(100, at(time, 1), [cos, -sin], 1e-6);
      expectWithin(3000, at(time, 2), [-sin, -cos], 1e-6);
      expect(at(time, 6).map(Math.abs)).toEqual(new Float64Array(2));
    }
    t.forEach((time, k) => expectWithin(1e-3, at(time), y[k]));
    for (const outside of [-0.01 * sign, 6.01 * sign, NaN]) refusal("t", () => at(outside));
    for (const derivative of [-1, 0.5]) refusal("derivative", () => at(0, derivative));
  });

  test("dense output follows a ball through its bounce", () => {
    const { at, events } = solveDae({ ...ball(sign), denseOutput: true });
    const speed = 9.81 * IMPACTS[0];
    expectWithin(
      10,
      [at(events[0].t)[1], at(events[0].t + sign * 1e-9)[1]],
      [-sign * speed, 0.8 * sign * speed],
    );
    for (let t = 0; t <= 1; t += 1 / 64) {
      const since = t - IMPACTS[0];
      const height = since < 0 ? 1 - 4.905 * t * t : 0.8 * speed * since - 4.905 * since ** 2;
      expectWithin(10, [at(sign * t)[0]], [height], 1e-6);
    }
  });

  test("dense output ends at a terminal event", () => {
    const events = [{ value: (t) => t - 5 * sign, terminal: true }];
    const { at } = solveDae({ ...clock(0, 9 * sign), events, denseOutput: true });
    expectWithin(1e-3, at(5 * sign), [5 * sign]);
    refusal("t", () => at(5.001 * sign));
  });

  test("onStep sees every row after the first", () => {
    const seen = [];
    const { t, y, yp } = solveDae({
      ...ball(1.5 * sign),
      onStep: (t, y, yp) => void seen.push([t, y.slice(), yp.slice()]),
    });
    expect(seen).toEqual(Array.from(t, (time, k) => [time, y[k], yp[k]]).slice(1));
  });

  test.each([undefined, [0, 9 * sign]])("onStep stops the solve by returning false (tEval %j)", (tEval) => {
    let last;
    const solution = solveDae({ ...decay(9 * sign), tEval, onStep: (t) => Math.abs((last = t)) < 1 });
    expect([solution.status, solution.t.at(-1)]).toEqual(["terminated", last]);
    expectWithin(20, solution.y.at(-1), decayAt(last));
  });

  test.each([
    [0.1, 0.7],
    [0, 1e-12],
    [1e9, 1e9 + 1],
    [1, 1 + 2 ** -52],
    [1, 1],
  ])("no callback sees a time outside [%d, %d]", (from, to) => {
    const seen = [];
    const [start, end] = sign > 0 ? [from, to] : [to, from];
    const solution = solveDae({
      residual(t, y, yp, out) {
        seen.push(t);
        decay(0).residual(t, y, yp, out);
      },
      jacobian(t, _y, _yp, alpha, J) {
        seen.push(t);
        J.set(0, 0, alpha + 1);
        J.set(1, 0, -2);
        J.set(1, 1, 1);
      },
      y0: [1, 0],
      tSpan: [start, end],
      breakpoints: [from - 1, from, to, to + 1],
      events: [end, (from + to) / 2].map((at) => ({
        value: (t) => (seen.push(t), t - at),
        apply: (t) => void seen.push(t),
      })),
      onStep: (t) => void seen.push(t),
    });
    expect(seen.filter((t) => !(t >= from && t <= to))).toEqual([]);
    expect(solution.t.at(-1)).toBe(end);
    expectWithin(20, solution.y.at(-1), decayAt(end - start));
  });
});

test("an empty span gives the start", () => {
  expect(solveDae(clock(1, 1)).y).toEqual([Float64Array.of(1)]);
  const solution = solveDae({ ...clock(1, 1), tEval: [1, 1], denseOutput: true });
  expect([...solution.series(0), ...solution.at(1), ...solution.at(1, 1)]).toEqual([1, 1, 1, 1]);
});

test("series takes an index or a name", () => {
  const { series, t } = solveDae({ ...decay(1), names: ["mass", "twice"] });
  expectWithin(
    20,
    series("twice"),
    t.map((time) => decayAt(time)[1]),
  );
  expect(series(0)).toEqual(series("mass"));
  expect(refusal("variable", () => series("twise")).message).toContain('"twice"');
  for (const variable of [2, -1, 0.5, undefined]) refusal("variable", () => series(variable));
  refusal("variable", () => solveDae(decay(1)).series("mass"));
});

test("at asks for denseOutput", () => {
  refusal("denseOutput", () => solveDae(decay(1)).at(0.5));
});

test.each([2, 100])("the results for %i variables are ordinary arrays that the caller owns", (size) => {
  const options = {
    residual: (_t, y, yp, out) => y.forEach((value, i) => (out[i] = yp[i] + value)),
    y0: new Float64Array(size).fill(1),
    tSpan: [0, 1] as const,
    tEval: Float64Array.of(0, 0.5, 0.5, 1),
    events: [{ value: (t) => t - 0.5 }],
    denseOutput: true,
  };
  const solution = solveDae(options);
  const before = structuredClone(solution);
  solveDae({ ...options, y0: new Float64Array(size).fill(5) });
  expect(structuredClone(solution)).toEqual(before);
  const arrays = [
    solution.t,
    ...solution.y,
    ...solution.yp,
    solution.events[0].y,
    solution.series(0),
    solution.at(1),
  ];
  expect(new Set([options.tEval, options.y0, ...arrays].map(({ buffer }) => buffer)).size).toBe(
    arrays.length + 2,
  );
  for (const array of arrays) {
    expect(array).toBeInstanceOf(Float64Array);
    expect(array.buffer).toBeInstanceOf(ArrayBuffer);
    expect(array.buffer.byteLength).toBe(array.byteLength);
    array.fill(NaN);
  }
  expectWithin(20, [solution.at(1)[0]], [1 / Math.E]);
});

test("inputs are never changed", () => {
  const inputs = {
    y0: Float64Array.of(1, 0),
    yp0: Float64Array.of(3, 3),
    params: Float64Array.of(1),
    atol: Float64Array.of(1e-9, 1e-8),
    tEval: Float64Array.of(0, 1),
    breakpoints: Float64Array.of(0.7, 0.2),
    algebraic: Int32Array.of(1),
    tSpan: [0, 1] as const,
  };
  const before = structuredClone(inputs);
  const apply = (_t, ...vectors) => vectors.forEach((vector) => vector.fill(2));
  const events = Object.freeze([Object.freeze({ value: (t) => t - 0.5, apply })]);
  solveDae(Object.freeze({ ...decay(1), ...inputs, events }));
  expect(inputs).toEqual(before);
});

test("maxOutputBytes bounds rows, interpolants and events", () => {
  const small = { ...oscillator(1000), maxOutputBytes: 1e4 };
  expect(failure("output-too-large", () => solveDae(small)).partial.t.length).toBeGreaterThan(1);
  expect(
    failure("output-too-large", () => solveDae({ ...small, tEval: new Float64Array(1000) })).partial.stats
      .residualEvaluations,
  ).toBe(0);
  failure("output-too-large", () => solveDae({ ...small, tEval: [], denseOutput: true }));
  failure("output-too-large", () => solveDae({ ...small, tEval: [], events: [{ value: (_t, y) => y[0] }] }));
  const restarting = [{ value: (_t, y) => y[0], apply() {} }];
  failure("output-too-large", () => solveDae({ ...small, tEval: [], events: restarting }));
});
