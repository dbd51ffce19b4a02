// Difference quotients where a variable's value says nothing of the scale on which it acts.
import { describe, expect, test } from "vitest";
import {
  checkJacobian,
  nonlinearGradient,
  odeGradient,
  solveDae,
  solveNonlinear,
  solveOde,
  type OdeOptions,
} from "../../src/index.js";

type Scalar = (y: number, p: number) => number;

const ode = (f: Scalar, y0: number, p: number) => ({
  rhs: (_t: number, y: Float64Array, out: Float64Array, p: Float64Array) => void (out[0] = f(y[0], p[0])),
  y0: [y0],
  params: [p],
  tSpan: [0, 1] as const,
});

const forward = (options: OdeOptions) =>
  solveOde({ sensitivity: true, ...options }).sensitivities.at(-1)![0][0];

/** The slope of g at p, and the codes of the warnings, by each way of differentiating. */
function slopes(g: (p: number) => number, p: number): [number, string[]][] {
  const ramp = ode((_y, p) => g(p), 0, p);
  const root = { residual: (u, out, p) => void (out[0] = u[0] - g(p[0])), u0: [2], params: [p] };
  const objective = { terminal: (y: Float64Array) => y[0] };
  const results = [
    solveOde({ ...ramp, sensitivity: true }),
    odeGradient({ ...ramp, objective }),
    solveNonlinear({ ...root, sensitivity: true }),
    nonlinearGradient({ ...root, objective }),
  ] as const;
  const values = [
    results[0].sensitivities.at(-1)![0][0],
    results[1].gradient[0],
    results[2].sensitivities[0][0],
    results[3].gradient[0],
  ];
  return results.map(({ warnings }, k) => [values[k], warnings.map(({ code }) => code)]);
}

function expectSlope(g: (p: number) => number, p: number, exact: number, unit = exact): void {
  for (const [way, [slope, warnings]] of slopes(g, p).entries()) {
    expect(Math.abs((slope - exact) / unit), `way ${way}`).toBeLessThan(1e-5);
    expect(warnings, `way ${way}`).toEqual([]);
  }
}

describe.each([0, 0.1 + 0.2 - 0.3, -2.059e-22, 1e-300])("a parameter of %d", (p) => {
  test.each([3.709e-6, 1e-3, 1, 100])("that acts on a scale of %d", (scale) => {
    expectSlope((p) => Math.exp(p / scale), p, 1 / scale);
  });

  test("in terms that cancel", () => expectSlope((p) => Math.exp(p / 1e-3) - 1, p, 1e3));

  test.each([1e4, 1e7, 1e10])("in a term that saturates within 1/%d", (k) => {
    expectSlope((p) => p + (0.5 * Math.tanh(k * p)) / k, p, 1.5);
  });

  test("short of a threshold", () => expectSlope((p) => 1 + Math.max(0, p - 1e-6), p, 0, 1));
});

test("a parameter far from zero", () => expectSlope((p) => Math.sin(p - 1e6), 1e6 + 1, Math.cos(1)));

test("a parameter that the callback refuses far from zero", () => {
  const f: Scalar = (y, p) => {
    if (Math.abs(p) > 1) throw new RangeError("p is a fraction");
    return -y;
  };
  expect(odeGradient({ ...ode(f, 1, 0), objective: { terminal: (y) => y[0] } }).gradient[0]).toBeCloseTo(
    0,
    12,
  );
});

test("a parameter with no derivative is warned of", () => {
  const warnings = slopes((p) => 1 + Math.cbrt(p), 0).map(([, codes]) => codes.join());
  expect(warnings).toEqual(Array(4).fill("inaccurate-derivative"));
});

describe.each([1e3, 1e6])("a state near %d", (offset) => {
  const angle = 2 * Math.atan(Math.tan(0.5) / Math.E);
  const pendulum = { ...ode((y) => -Math.sin(y - offset), offset + 1, 0), rtol: 1e-12 };
  const sensitivity = { y0: true, params: [] };

  test("has its sensitivity", () => {
    expect(forward({ ...pendulum, sensitivity })).toBeCloseTo(Math.sin(angle) / Math.sin(1), 5);
  });

  const falling = { ...ode(() => -1, offset + 1, 0), rtol: 1e-12, sensitivity };

  test("has that of an integral", () => {
    const { integralSensitivities } = solveOde({
      ...falling,
      quadrature: {
        size: 1,
        integrand: (_t, y, _yp, out) => void (out[0] = Math.sin(y[0] - offset)),
        rtol: 1e-6,
      },
    });
    expect(integralSensitivities.at(-1)![0][0]).toBeCloseTo(Math.sin(1), 4);
  });

  test("has that of an event", () => {
    const events: OdeOptions["events"] = [
      { value: (_t, y) => Math.sin(y[0] - offset) - 0.5, apply: (_t, y) => void (y[0] = offset) },
    ];
    expect(forward({ ...falling, maxStep: 0.01, events })).toBeCloseTo(1, 5);
  });

  test("has its Jacobian checked", () => {
    const check = (factor: number) =>
      checkJacobian({
        residual: (_t, y, yp, out) => void (out[0] = yp[0] + Math.sin(y[0] - offset)),
        jacobian: (_t, y, _yp, alpha, J) => J.set(0, 0, alpha + factor * Math.cos(y[0] - offset)),
        y0: [offset + 1],
        tSpan: [0, 1],
      });
    expect([check(1).length, check(1.01).length]).toEqual([0, 1]);
  });
});

test("a stiff state near 1e9 has a Jacobian that Newton's method can use", () => {
  const { y } = solveDae({
    residual: (t, y, yp, out) => void (out[0] = yp[0] + 1e4 * (Math.sinh(y[0] - 1e9) - Math.sin(t))),
    y0: [1e9],
    tSpan: [0, 10],
    rtol: 1e-13,
    atol: 1e-6,
  });
  expect(y.at(-1)![0] - 1e9).toBeCloseTo(Math.asinh(Math.sin(10)), 2);
});

test.each([1e3, 1e4, 1e5])("a front of steepness %d", (k) => {
  const front = ode((y, p) => 1 + 0.5 * Math.tanh(k * (y - p)), 0, 1);
  expect(forward({ ...front, tSpan: [0, 3], rtol: 1e-9, atol: 1e-12 })).toBeCloseTo(-2, 4);
});

test("memory is linear in the number of parameters", () => {
  const bytes = (count: number): number =>
    solveOde({
      ...ode((y, p) => -p * y, 1, 1),
      params: new Float64Array(count).fill(1),
      tSpan: [0, 1e-6],
      tEval: [1e-6],
      sensitivity: true,
    }).stats.workspaceBytes;
  expect(bytes(2000)).toBeLessThan(12 * bytes(200));
});

describe.each([
  [1e-3, 1e-6],
  [1e-4, 1e-6],
  [1e-5, 1e-7],
  [1e-6, 1e-6],
])("a diode bridge at rtol %d and atol %d", (rtol, atol) => {
  const diode = (v: number) => 1e-14 * (Math.exp(v / 0.02585) - 1) + 1e-12 * v;
  test.each([
    [5, 3.2367],
    [10, 7.9102],
    [24, 21.0548],
    [170, 158.4843],
    [325, 304.4548],
  ])("rectifies %d V", (amplitude, expected) => {
    const { y } = solveDae({
      residual(t, [a, b, load, current], yp, out) {
        out[0] = diode(a - load) - diode(-a) - current;
        out[1] = diode(b - load) - diode(-b) + current;
        out[2] = 1e-3 * yp[2] + load / 100 - diode(a - load) - diode(b - load);
        out[3] = a - b + 0.5 * current - amplitude * Math.sin(100 * Math.PI * t);
      },
      y0: [0, 0, 0, 0],
      tSpan: [0, 0.1],
      rtol,
      atol,
    });
    expect(Math.abs(y.at(-1)![2] / expected - 1)).toBeLessThan(20 * rtol + 1e-4);
  });
});
