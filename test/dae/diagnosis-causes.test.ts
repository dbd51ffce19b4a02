import { describe, expect, test } from "vitest";
import { robertson } from "../../problems/robertson.js";
import {
  band,
  DaeSolver,
  gmres,
  ilu,
  solveDae,
  solveOde,
  type DaeOptions,
  type OdeOptions,
} from "../../src/index.js";
import { errorInTolerances, failureOf, lastState } from "./support.js";

type Vec = Float64Array;

const dae = (equations: (t: number, y: Vec, yp: Vec) => number[], y0: number[], more?: Partial<DaeOptions>) =>
  failureOf(() =>
    solveDae({ residual: (t, y, yp, out) => out.set(equations(t, y, yp)), y0, tSpan: [0, 2], ...more }),
  );

const ode = (slopes: (t: number, y: Vec) => number[], y0: number[], more?: Partial<OdeOptions>) =>
  failureOf(() => solveOde({ rhs: (t, y, out) => out.set(slopes(t, y)), y0, tSpan: [0, 20], ...more }));

const kinetics: DaeOptions = {
  residual(_t, y, yp, out) {
    out[0] = yp[0] + 0.04 * y[0] - 1e4 * y[1] * y[2];
    out[1] = yp[1] - 0.04 * y[0] + 1e4 * y[1] * y[2] + 3e7 * y[1] ** 2;
    out[2] = y[0] + y[1] + y[2] - 1;
  },
  y0: [1, 0, 0],
  tSpan: [0, 4e5],
};

type Spoil = (value: number, row: number, column: number, alpha: number, t: number) => number;

const kineticsJacobian =
  (spoil: Spoil): DaeOptions["jacobian"] =>
  (t, y, _yp, alpha, J) =>
    [
      [alpha + 0.04, -1e4 * y[2], -1e4 * y[1]],
      [-0.04, alpha + 1e4 * y[2] + 6e7 * y[1], 1e4 * y[1]],
      [1, 1, 1],
    ].forEach((row, i) => row.forEach((value, j) => J.set(i, j, spoil(value, i, j, alpha, t))));

const SIZE = 60;
const diffuse = (y: Vec, out: Vec, factor: number): void =>
  y.forEach((value, i) => (out[i] = 1e4 * factor * ((y[i - 1] ?? 0) - 2 * value + (y[i + 1] ?? 0))));
const rod: OdeOptions = {
  rhs: (_t, y, out) => diffuse(y, out, 1),
  y0: new Float64Array(SIZE).fill(1),
  tSpan: [0, 1e4],
  tEval: [1e4],
};

describe("a tolerance below the rounding of an equation", () => {
  test.each([
    [1e-6, 1e-18, undefined],
    [1e-4, 1e-30, undefined],
    [1e-10, 1e-17, undefined],
    [1e-6, 1e-20, kineticsJacobian((value) => value)],
  ])("is named at rtol %s and atol %s, with an atol that works", (rtol, atol, jacobian) => {
    const { code, message } = failureOf(() => solveDae({ ...kinetics, rtol, atol, jacobian }));
    expect(code).toBe("tolerance-too-tight");
    const advised = Number(/tolerance of y\[2\][^]*atol of (\S+)/.exec(message)?.[1]);
    expect(advised).toBeLessThan(1e-12);
    const solution = solveDae({ ...kinetics, rtol, atol: [atol, atol, advised], jacobian, tSpan: [0, 40] });
    const published = { rtol: Math.max(rtol, 2e-6), atol: 0 };
    expect(errorInTolerances(lastState(solution), robertson.stateAt40, published)).toBeLessThan(20);
  });

  test("is found behind a constant, a large variable, and in an ODE", () => {
    const errors = [
      dae((_t, y, yp) => [yp[0] + y[0], Math.exp(y[1]) - 1 - y[0]], [1, 0], { atol: 1e-20, tSpan: [0, 60] }),
      dae((t, y, yp) => [yp[0] + y[0], y[0] + y[1] - (y[0] + 1e-3 * Math.sin(t))], [1e9, 0]),
      ode((_t, y) => [-y[0], 1e3 * (y[0] + 1 - 1 - y[0]) - y[1]], [0.3, 0], { atol: 1e-25 }),
    ];
    for (const { message } of errors) expect(message).toMatch(/tolerance of y\[1\].*below the rounding/);
  });

  test("is not blamed for a jump", () => {
    const error = dae((t, y, yp) => [yp[0] - y[1], y[1] - (t > 1 ? 2 : 1)], [1, 1], { atol: 1e-20 });
    expect(error.code).toBe("step-too-small");
  });
});

describe("a faulty jacobian", () => {
  test.each<[string, Spoil, RegExp]>([
    ["NaN", () => NaN, /not finite/],
    ["NaN on the way", (value, _i, _j, _alpha, t) => (t > 1 ? NaN : value), /not finite/],
    ["no alpha", (value, i, j, alpha) => (i === j && i < 2 ? value - alpha : value), /alpha/],
    ["a wrong sign", (value, i) => (i === 2 ? -value : value), /wrong for equation out\[2\]/],
    ["a row far too large", (value, i) => (i === 1 ? 1e6 * value : value), /wrong for equation out\[1\]/],
    ["a stiff term left out", (value, i, j, alpha) => (i * j === 1 ? alpha : value), /out\[1\]/],
  ])("with %s is named early", (_name, spoil, detail) => {
    const error = failureOf(() => solveDae({ ...kinetics, jacobian: kineticsJacobian(spoil) }));
    expect(error.code).toBe("invalid-jacobian");
    expect(error.message).toMatch(detail);
    expect(error.partial.stats.steps).toBeLessThan(20_000);
  });

  test.each([-1, 0, 1e8, NaN])("jacobianTimes that is off by a factor of %s is named", (factor) => {
    const linearSolver = gmres({ preconditioner: ilu() });
    const error = failureOf(() =>
      solveOde({ ...rod, linearSolver, jacobianTimes: (_t, _y, v, out) => diffuse(v, out, factor) }),
    );
    expect(error.message).toMatch(/invalid-jacobian.*jacobianTimes/);
  });

  test("is not blamed where it does no harm", () => {
    const rough = {
      jacobian: () => undefined,
      tSpan: [0, 1e3],
      maxSteps: 10_000,
    } satisfies Partial<OdeOptions>;
    expect(ode((_t, y) => [y[1], -1e4 * y[0]], [1, 0], rough).message).toMatch(/limited by y/);
    const rootless = dae((_t, y, yp) => [yp[0] + 1e6 * y[0], y[1] ** 2 + 1], [1, 1], {
      jacobian(_t, y, _yp, alpha, J) {
        J.set(0, 0, alpha);
        J.set(1, 1, 2 * y[1]);
      },
    });
    expect(rootless.code).toBe("no-consistent-start");
  });
});

describe("a faulty linear solver", () => {
  test.each([-1, 100, NaN])("of the user's, off by a factor of %s, is named", (factor) => {
    const { message } = ode((_t, y) => [-y[0]], [1], {
      linearSolver: {
        name: "mine",
        create: () => ({ solve: (r, z, { alpha }) => z.set([(factor * r[0]) / (alpha + 1)]) }),
      },
    });
    expect(message).toContain('linear solver "mine" fails');
  });

  test("a band that is too narrow is named", () => {
    const linearSolver = band({ lower: 0, upper: 0 });
    expect(failureOf(() => solveOde({ ...rod, linearSolver })).message).toContain("wider band");
  });

  test("a preconditioner that writes NaN is named", () => {
    const linearSolver = gmres({ preconditioner: { solve: (_r, z) => void z.fill(NaN) } });
    expect(failureOf(() => solveDae({ ...kinetics, linearSolver })).message).toContain(
      "preconditioner's solve",
    );
    expect(failureOf(() => solveOde({ ...rod, linearSolver })).message).toContain("preconditioner's solve");
  });
});

describe("flat equations", () => {
  test("at a guess are not called a defect", () => {
    const error = dae((_t, y, yp) => [yp[0] + y[0], 1 + Math.tanh(y[1] - 1e6) - y[0]], [1, 0]);
    expect(error.message).toMatch(/no-consistent-start.*flat in y\[1\].*\n.*closer guess/);
  });

  test("on the way are named", () => {
    const error = dae((_t, y, yp) => [yp[0] - 1, Math.min(1, y[1]) - y[0]], [0, 0]);
    expect(error.message).toMatch(/singular-system.*flat in y\[1\]/);
  });

  test("that differ by a diode's term are not called the same", () => {
    const diode = (v: number): number => 1e-14 * Math.expm1(v / 0.026) - 1e-3;
    const error = dae((_t, y, yp) => [yp[0] + y[0], y[1] + y[2], y[1] + y[2] + diode(y[1])], [1, -5, 5]);
    expect(error.message).toContain("closer guess");
  });
});

describe.each(["bdf", "adams"] as const)("a blow-up under %s", (method) => {
  test.each<[string, (y: Vec) => number[], number[], number]>([
    ["y′ = y²", ([y]) => [y * y], [1], 20],
    ["y′ = −y², backward", ([y]) => [-y * y], [1], -20],
    ["y′ = exp y", ([y]) => [Math.exp(y)], [0], 20],
    ["y″ = y²", ([y, v]) => [v, y * y], [1, 1], 20],
  ])("is found for %s", (_name, slopes, y0, end) => {
    expect(ode((_t, y) => slopes(y), y0, { method, tSpan: [0, end] }).message).toContain("blows up");
  });

  test("is not claimed for a flame that lights within the rounding of t", () => {
    const error = ode((_t, [y]) => [y * y - y ** 3], [1e-18], { method, atol: 1e-26, tSpan: [0, 2e18] });
    expect(error.message).toContain("below the rounding of t");
  });
});

test("the jump of a relaxation oscillator is not called a blow-up", () => {
  const error = ode((_t, [x, v]) => [v, 1e8 * (1 - x * x) * v - x], [2, 0], { tSpan: [0, 2e8] });
  expect(error.message).toContain("below the rounding of t");
});

test.each<[string, Partial<OdeOptions>]>([
  [
    "the integrals",
    { quadrature: { size: 1, integrand: (t, _y, _yp, out) => out.set([Math.sin(1e5 * t)]) } },
  ],
  [
    "the sensitivities",
    { rhs: (t, y, out, p) => out.set([p[0] * Math.sin(1e5 * t) - y[0]]), params: [0], sensitivity: true },
  ],
  ["breakpoints", { breakpoints: Array.from({ length: 2000 }, (_, i) => i / 100) }],
  ["events", { events: [{ value: (_t, y) => y[0] - 0.9999, apply: (_t, y) => y.set([1]) }] }],
])("too-many-steps says that %s limit them", (limiter, more) => {
  expect(ode((_t, y) => [-y[0]], [1], { maxSteps: 1000, ...more }).message).toContain(
    `limited by ${limiter}`,
  );
});

test("a switch that flips is not called stiffness", () => {
  const error = ode((_t, [y]) => [-Math.sign(y)], [1], { method: "adams", maxSteps: 5000 });
  expect(error.message).toMatch(/too-many-steps/);
  expect(error.message).not.toMatch(/stiffness/);
});

test("an integrand that turns NaN is named", () => {
  const { message } = ode((_t, y) => [-y[0]], [1], {
    quadrature: { size: 1, integrand: (t, _y, _yp, out) => out.set([Math.sqrt(0.5 - t)]) },
  });
  expect(message).toContain("quadrature.integrand is not finite");
});

test("a diagnosis leaves the solver where it stood", () => {
  let broken = true;
  const jacobian = kineticsJacobian((value, _i, _j, _alpha, t) => (broken && t > 1 ? NaN : value));
  const solver = new DaeSolver({ ...kinetics, rtol: 1e-8, atol: 1e-12, jacobian });
  expect(failureOf(() => solver.advanceTo(40)).code).toBe("invalid-jacobian");
  broken = false;
  solver.advanceTo(40);
  expect(errorInTolerances(solver.y, robertson.stateAt40, { rtol: 2e-5, atol: 0 })).toBeLessThan(1);
  solver.dispose();
});
