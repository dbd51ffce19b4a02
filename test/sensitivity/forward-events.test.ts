import { describe, expect, test } from "vitest";
import {
  OdeSolver,
  solveDae,
  solveOde,
  type DaeEvent,
  type DaeOptions,
  type OdeOptions,
} from "../../src/index.js";
import { differenced, TIGHT, worstError } from "./forward-support.js";

const bounce: DaeEvent = {
  value: (_t, y) => y[0],
  direction: -1,
  apply: (_t, y, _yp, p) => void (y[1] *= -p[1]),
};
const ball: OdeOptions = {
  rhs(_t, y, out, p) {
    out[0] = y[1];
    out[1] = -p[0];
  },
  params: [9.81, 0.8],
  y0: [2, 0],
  tSpan: [0, 3],
  events: [bounce],
  quadrature: { size: 1, integrand: (_t, y, _yp, out) => (out[0] = y[1]) },
  sensitivity: { y0: true },
  ...TIGHT,
};

/** Height, velocity, and the time of the last bounce, from gravity, restitution and the start. */
function flight([gravity, restitution, height, velocity]: number[], end: number): number[] {
  let speed = Math.sqrt(velocity ** 2 + 2 * gravity * height);
  let last = (velocity + speed) / gravity;
  for (speed *= restitution; last + (2 * speed) / gravity < end; speed *= restitution)
    last += (2 * speed) / gravity;
  const elapsed = end - last;
  return [(speed - (gravity * elapsed) / 2) * elapsed, speed - gravity * elapsed, last];
}

const inputs = [9.81, 0.8, 2, 0];
const exact = inputs.map((_, j) => {
  const [ahead, behind] = [1e-6, -1e-6].map((step) =>
    flight(
      inputs.map((x, i) => (i === j ? x + step : x)),
      3,
    ),
  );
  return ahead.map((value, i) => (value - behind[i]) / 2e-6);
});
const exactStates = exact.map((row) => row.slice(0, 2));

describe("a bouncing ball", () => {
  test.each(["bdf", "adams"] as const)("matches its closed form with %s", (method) => {
    const { sensitivities, integralSensitivities, events } = solveOde({ ...ball, method });
    expect(events).toHaveLength(3);
    expect(worstError(sensitivities.at(-1)!, exactStates)).toBeLessThan(1e-6);
    expect(worstError([events[2].timeSensitivities!], [exact.map((row) => row[2])])).toBeLessThan(1e-6);
    // The velocity's integral is the height less the first.
    const heights = exact.map((row, j) => [row[0] - Number(j === 2)]);
    expect(worstError(integralSensitivities.at(-1)!, heights)).toBeLessThan(1e-6);
  });

  test("goes on by hand after an apply has thrown", () => {
    let calls = 0;
    const apply: DaeEvent["apply"] = (...given) => {
      // Among the calls for differences, and then the real one.
      if (++calls === 3 || calls === 12) throw new Error("not now");
      bounce.apply!(...given);
    };
    const solver = new OdeSolver({ ...ball, events: [{ ...bounce, apply }] });
    for (let failures = 0; failures < 2; failures++) expect(() => solver.advanceTo(3)).toThrow(/not now/);
    while (solver.advanceTo(3) !== "end");
    expect(worstError(solver.sensitivities, exactStates)).toBeLessThan(1e-6);
    solver.dispose();
  });

  test("stops at a terminal event with the derivatives of its time", () => {
    const { t, yp, sensitivities, events } = solveOde({
      ...ball,
      events: [{ value: bounce.value, terminal: true }],
    });
    const fall = Math.sqrt(4 / 9.81);
    const delays = events[0].timeSensitivities!;
    expect(sensitivities).toHaveLength(t.length);
    expect(worstError([delays], [[-fall / 19.62, 0, fall / 4, 1 / 9.81]])).toBeLessThan(1e-7);
    // However the event moves, the ball is on the ground there.
    delays.forEach((delay, j) =>
      expect(sensitivities.at(-1)![j][0] + yp.at(-1)![0] * delay).toBeCloseTo(0, 7),
    );
  });

  test.each<[string, DaeEvent[]]>([
    ["a value that leaps", [{ ...bounce, value: (_t, y) => (y[0] > 0 ? 1 : -1) }]],
    [
      "events that only happen to coincide",
      [
        { value: (t, _y, _yp, p) => t - p[1] / 2, apply: (_t, y) => void (y[1] = 0) },
        { value: (t) => t - 0.4, apply: (_t, y) => void (y[0] *= 2) },
      ],
    ],
  ])("has no derivative with %s", (_, events) => {
    expect(() => solveOde({ ...ball, events })).toThrow(/sensitivity-failed.*no derivative/);
  });
});

describe("a DAE agrees with differences of tight solves", () => {
  const tank: DaeOptions = {
    residual(t, y, yp, out, p) {
      out[0] = (1 + y[0] ** 2) * yp[0] + y[1] - p[0];
      out[1] = y[1] - p[1] * y[0] * (t < 1 ? 1 : p[2]) - 0.1 * Math.sin(t);
    },
    params: [2, 0.5, 3, 0.6],
    y0: [0.1, 0],
    tSpan: [0, 2],
    tEval: [2],
    breakpoints: [1],
    quadrature: { size: 2, integrand: (t, y, yp, out, p) => out.set([y[1] * p[0], t * yp[0] ** 2]) },
  };
  const halve: DaeEvent["apply"] = (t, y, yp, p) => {
    y[0] *= 0.5 + 0.1 * yp[0];
    p[0] = p[0] * y[1] + t;
  };
  test.each<[string, DaeEvent[]]>([
    ["across a breakpoint", []],
    ["past an event that only watches", [{ value: (_t, y) => y[0] - 0.5 }]],
    ["when apply changes y and p", [{ value: (_t, y, _yp, p) => y[0] - p[3], direction: 1, apply: halve }]],
    ["at a time that is a parameter", [{ value: (t, _y, _yp, p) => t - p[3], apply: halve }]],
    [
      "at an event in y′",
      [
        {
          value: (t, _y, yp) => (t < 0.9 ? yp[0] - 1.5 : -1),
          direction: -1,
          apply: (_t, _y, _yp, p) => void (p[0] *= 0.5),
        },
      ],
    ],
    [
      "at an event that a breakpoint sets off",
      [{ value: (_t, y) => y[1] - 1.5, direction: 1, apply: halve }],
    ],
  ])("%s", (_, events) => {
    const options = { ...tank, events };
    const solution = solveDae({ ...options, ...TIGHT, sensitivity: true });
    expect(solution.events.length).toBeGreaterThanOrEqual(events.length);
    expect(worstError(solution.sensitivities[0], differenced(options, "y", 1e-12, 3e-5))).toBeLessThan(1e-5);
    expect(
      worstError(solution.integralSensitivities[0], differenced(options, "integrals", 1e-12, 3e-5)),
    ).toBeLessThan(1e-5);
  });
});
