// Kinds of fault that users of DAE and ODE solvers have reported, each under every method and linear solver.
import { describe, expect, test, vi } from "vitest";
import { robertson } from "../problems/robertson.js";
import {
  band,
  bandPreconditioner,
  bicgstab,
  dense,
  fgmres,
  gmres,
  InputError,
  solveDae,
  solveOde,
  SolverError,
  sparse,
  tfqmr,
} from "../src/index.js";
import { runtime } from "../src/wasm/runtime.js";
import { rhsOf } from "./ode/support.js";

const whole = (size: number) => ({ lower: size - 1, upper: size - 1 });
const preconditioned = (method) => (size: number) =>
  method({ preconditioner: bandPreconditioner(whole(size)) });

const SOLVERS = {
  default: () => undefined,
  dense,
  band: (size: number) => band(whole(size)),
  sparse: () => sparse(),
  "plain gmres": () => gmres(),
  gmres: preconditioned(gmres),
  fgmres: preconditioned(fgmres),
  bicgstab: preconditioned(bicgstab),
  tfqmr: preconditioned(tfqmr),
};

function thrownBy(action: () => unknown) {
  try {
    action();
  } catch (error) {
    return error;
  }
  throw new Error("Nothing was thrown.");
}

/** Within `tolerances` of the default ones. */
function expectNear(value: number, exact: number, tolerances = 30) {
  expect(Math.abs(value - exact)).toBeLessThanOrEqual(tolerances * (1e-6 * Math.abs(exact) + 1e-9));
}

const scalar = (slope) => (t, y, yp, out) => (out[0] = yp[0] - slope(t, y[0]));
const ramp = { residual: scalar(() => 1), y0: [0] };

const pendulum = (constraint) => ({
  residual(_t, [x, y, u, v, tension], yp, out) {
    out.set([yp[0] - u, yp[1] - v, yp[2] + tension * x, yp[3] + tension * y + 9.81, constraint(x, y, u, v)]);
  },
  names: ["x", "y", "u", "v", "tension"],
  y0: [1, 0, 0, 0, 0],
  tSpan: [0, 1],
});
const energy = ([, y, u, v]) => (u * u + v * v) / 2 + 9.81 * y;

const ball = {
  residual: (_t, y, yp, out) => out.set([yp[0] - y[1], yp[1] + 9.81]),
  y0: [1, 0],
  events: [{ value: (_t, y) => y[0], direction: -1, apply: (_t, y) => void (y[1] *= -0.8) }],
};

const failureUnder =
  (solve) =>
  (options, kind = SolverError) => {
    const error = thrownBy(() => solve(options));
    expect(error).toBeInstanceOf(kind);
    return error;
  };

const underEverySolver = (kind: string, solve) =>
  Object.entries(SOLVERS).map(([name, solverFor]) => [
    `${kind} with the ${name} solver`,
    (options) => solve({ linearSolver: solverFor(options.y0.length), ...options }),
  ]);

const asOde =
  (choices) =>
  ({ residual, ...options }) =>
    solveOde({ rhs: rhsOf(residual), ...choices, ...options });

const DAE_SOLVES = underEverySolver("a DAE", solveDae);
const ODE_SOLVES = [
  ...underEverySolver("an ODE by BDF", asOde({})),
  ...underEverySolver("an ODE by Adams", asOde({ method: "adams", iteration: "newton" })),
  ["an ODE by BDF with functional iteration", asOde({ iteration: "functional" })],
  ["an ODE by Adams with functional iteration", asOde({ method: "adams" })],
];

describe.each(DAE_SOLVES)("%s", (_name, solve) => {
  const failure = failureUnder(solve);

  test.each([0.1, 1e9])("a search for a start at t = %d", (start) => {
    const residual = (_t, y, yp, out) => out.set([yp[0] + y[0], y[1] - 2 * y[0]]);
    expectNear(solve({ residual, y0: [1, 0], tSpan: [start, start + 1] }).y.at(-1)[0], 1 / Math.E);
  });

  test("no consistent start", () => {
    const residual = (_t, y, yp, out) => out.set([yp[0] + y[0], y[1] ** 2 + 1]);
    const error = failure({ residual, y0: [1, 0], tSpan: [0, 1] });
    expect(error.message).toContain("out[1]");
    expect(error.partial.stats.residualEvaluations).toBeLessThan(10_000);
  });

  test("derivatives of more variables than the rank", () => {
    const residual = (t, y, yp, out) => out.set([yp[0] + yp[1] + y[0], y[1] - Math.sin(t)]);
    const { y } = solve({ residual, y0: [1, 0], tSpan: [0, 2] });
    expectNear(y.at(-1)[0], 1.5 * Math.exp(-2) - (Math.cos(2) + Math.sin(2)) / 2, 100);
  });

  test("index 2", () => {
    const { y } = solve({ ...pendulum((x, y, u, v) => x * u + y * v), excludeFromError: "algebraic" });
    expect(Math.max(...y.map(energy).map(Math.abs))).toBeLessThan(1e-4);
  });

  test("an index that is too high", () => {
    const error = failure(pendulum((x, y) => x * x + y * y - 1));
    expect(error.code).toBe("high-index");
    expect(error.message).toMatch(
      /index[^]*tension[^]*excludeFromError|tension[^]*index[^]*excludeFromError/,
    );
  });

  test("an unused variable", () => {
    const residual = (_t, y, yp, out) => out.set([yp[0] + y[0], y[1] - 2 * y[0], y[1] + yp[0] - y[0]]);
    expect(failure({ residual, y0: [1, 2, 0], tSpan: [0, 1] }).message).toContain("y[2]");
  });

  test.each([(t) => t < 1, (t) => t <= 1])("an algebraic equation that jumps, by %s", (before) => {
    const residual = (t, [x, z], yp, out) => out.set([yp[0] - z + x, z ** 3 + z - (before(t) ? 2 : 10)]);
    expectNear(solve({ residual, y0: [1, 0], tSpan: [0, 2], breakpoints: [1] }).y.at(-1)[0], 2 - 1 / Math.E);
  });

  test("badly scaled equations", () => {
    const residual = (t, y, yp, out) => {
      robertson.residual(t, y, yp, out);
      [1e-12, 1, 1e12].forEach((scale, i) => (out[i] *= scale));
    };
    const { y } = solve({ residual, y0: robertson.y0, tSpan: [0, 40] });
    expect(robertson.stateAt40.map((exact, i) => y.at(-1)[i] / exact)).toEqual(
      Array(3).fill(expect.closeTo(1, 4)),
    );
  });
});

describe.each([...DAE_SOLVES, ...ODE_SOLVES])("%s", (_name, solve) => {
  const failure = failureUnder(solve);

  test.each([0.1, 1e9])("a start at t = %d", (start) => {
    expectNear(
      solve({ residual: scalar((_t, y) => -y), y0: [1], tSpan: [start, start + 1] }).y.at(-1)[0],
      1 / Math.E,
    );
  });

  test("backward in time", () => {
    expectNear(solve({ residual: scalar((_t, y) => y), y0: [Math.exp(5)], tSpan: [5, 0] }).y.at(-1)[0], 1);
  });

  let sum = 0;
  test.each([
    { tSpan: [0, 2], breakpoints: [1, 1 + 2 ** -52], tEval: [0.5, 1, 2] },
    { tSpan: [0, 2], tEval: [0, 0, 1, 1, 2, 2] },
    { tSpan: [0, 0.3], tEval: [0, 1, 2].map(() => (sum += 0.1)) },
    { tSpan: [1, 1], tEval: [1], y0: [1] },
  ])("times within rounding of each other: %j", (times) => {
    const { t, y } = solve({ ...ramp, ...times });
    expect([...t]).toEqual(times.tEval);
    t.forEach((time, k) => expectNear(y[k][0], time, 1));
  });

  test.each([1, 1.5])("an output and an event at 1, and the end at %d", (end) => {
    const { t, events } = solve({
      ...ramp,
      tSpan: [0, end],
      tEval: [0.5, 1],
      events: [{ value: (_t, y) => y[0] - 1 }],
    });
    expect([...t]).toEqual([0.5, 1]);
    expect(events.map((event) => event.t)).toEqual([expect.closeTo(1, 7)]);
  });

  test("an event value that is zero at the start", () => {
    const { events } = solve({
      residual: scalar(Math.cos),
      y0: [0],
      tSpan: [0, 7],
      events: [{ value: (_t, y) => y[0] }],
    });
    expect(events.map(({ t }) => t / Math.PI)).toEqual([expect.closeTo(1, 4), expect.closeTo(2, 4)]);
  });

  test("an event value that stays zero", () => {
    const events = [{ value: (_t, y) => Math.max(y[0], 0) }];
    const solution = solve({ residual: scalar(() => -1), y0: [1], tSpan: [0, 2], events });
    expect(solution).toMatchObject({ status: "completed", events: [{ t: expect.closeTo(1, 6) }] });
  });

  test("two crossings in one step", () => {
    const { events } = solve({ ...ramp, tSpan: [0, 20], events: [{ value: (_t, y) => Math.sin(y[0]) }] });
    expect(events.map(({ t }) => t / Math.PI)).toEqual([1, 2, 3, 4, 5, 6].map((k) => expect.closeTo(k, 6)));
  });

  test("a reset of the state", () => {
    const { events, y } = solve({ ...ball, tSpan: [0, 1.5] });
    expect(events.map(({ t }) => t)).toEqual([expect.closeTo(0.45152364, 5), expect.closeTo(1.17396147, 5)]);
    expect(Math.min(...y.map(([height]) => height))).toBeGreaterThanOrEqual(0);
  });

  test("events that pile up", () => {
    const { code, t, partial } = failure({ ...ball, tSpan: [0, 10] });
    expect(code).toBe("events-pile-up");
    expect(t).toBeCloseTo(4.0637, 3);
    expect(Math.min(...partial.series(0))).toBeGreaterThanOrEqual(-1e-9);
  });

  test("a short pulse", () => {
    const residual = scalar((t) => Number(t <= 500 || (t >= 1000 && t <= 1010)));
    expectNear(
      solve({ residual, y0: [0], tSpan: [0, 1100], breakpoints: [500, 1000, 1010] }).y.at(-1)[0],
      510,
      1,
    );
  });

  test("leaving the domain for good", () => {
    const { t, message, partial } = failure({
      residual: scalar((t) => Math.sqrt(1 - t)),
      y0: [0],
      tSpan: [0, 2],
    });
    expect(t).toBeCloseTo(1, 4);
    expect(message).toMatch(/out\[0\] is NaN/);
    expectNear(partial.y.at(-1)[0], 2 / 3);
  });

  test("a blow-up", () => {
    const { t, partial } = failure({ residual: scalar((_t, y) => y * y), y0: [1], tSpan: [0, 2] });
    expect(t).toBeCloseTo(1, 3);
    expect(partial.stats.steps).toBeLessThan(3000);
  });

  test("staying non-negative", () => {
    const residual = scalar((_t, y) => -y / (1e-6 + y));
    // After t = 1 the rate is 10⁶, and functional iteration takes that many steps unless y lands on exactly 0.
    const { y } = solve({
      residual,
      y0: [1],
      tSpan: [0, 2],
      tEval: [0.5, 2],
      constraints: ">=0",
      maxSteps: 1.1e6,
    });
    expect(y[0][0]).toBeCloseTo(0.50000069, 6);
    expect(y[1][0]).toBeGreaterThanOrEqual(0);
    expect(y[1][0]).toBeLessThanOrEqual(1e-9);
  });

  test("zero tolerance on a zero value", () => {
    const error = failure({ ...ball, tSpan: [0, 1], atol: 0 }, InputError);
    expect(error).toMatchObject({ option: "atol", message: expect.stringContaining("y[1]") });
  });

  test.each([
    ["returned", (_t, y, yp) => [yp[0] + y[0], y[1]]],
    ["async", async (_t, y, yp, out) => out.set([yp[0] + y[0], y[1]])],
    ["never wrote out[1]", (_t, y, yp, out) => void (out[0] = yp[0] + y[0])],
  ])("a residual with the mistake: %s", (mistake, residual) => {
    expect(failure({ residual, y0: [1, 0], tSpan: [0, 1] }, InputError).message).toContain(mistake);
  });
});

const DIAGONAL = { rows: [0, 1], columns: [0, 1] };
const pair = {
  residual: (_t, y, yp, out) => out.set([yp[0] + y[0], yp[1] + y[1]]),
  y0: [1, 1],
  tSpan: [0, 1],
};

test("a Jacobian beside a pattern is called", () => {
  const jacobian = vi.fn((_t, _y, _yp, alpha, J) => [0, 1].forEach((i) => J.set(i, i, 1 + alpha)));
  const { y } = solveDae({ ...pair, jacobian, linearSolver: sparse({ pattern: DIAGONAL }) });
  expect(jacobian).toHaveBeenCalled();
  expectNear(y.at(-1)[1], 1 / Math.E);
});

test.each([
  ["band", band({ lower: 0, upper: 0 })],
  ["pattern", sparse({ pattern: DIAGONAL })],
])("a Jacobian entry outside the %s is named", (_name, linearSolver) => {
  const jacobian = (_t, _y, _yp, _alpha, J) => J.set(1, 0, 1);
  expect(thrownBy(() => solveDae({ ...pair, jacobian, linearSolver })).message).toMatch(/\(1, 0\)/);
});

test.each([
  ["band", band({ lower: 0, upper: 0 })],
  ["gmres", gmres()],
])("a callback that throws a thousand times, under %s, leaves memory flat", (_name, linearSolver) => {
  const cause = new Error("past 5");
  const residual = (t, _y, yp, out) => {
    if (t > 5) throw cause;
    for (let i = 0; i < out.length; i++) out[i] = yp[i];
  };
  const options = { residual, y0: new Float64Array(5000), tSpan: [0, 10], tEval: [0], linearSolver };
  const { heap } = runtime();
  const sizes = new Set<string>();
  for (let round = 0; round < 1000; round++) {
    const error = thrownBy(() => solveDae(options));
    expect(error.cause).toBe(cause);
    expect(error.partial.t.length).toBe(1);
    sizes.add(`${heap.bytesInUse} of ${heap.buffer.byteLength}`);
  }
  expect(sizes.size).toBe(1);
});
