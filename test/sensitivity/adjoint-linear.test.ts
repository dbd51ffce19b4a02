import { describe, expect, test } from "vitest";
import {
  band,
  bicgstab,
  gmres,
  ilu,
  solveDae,
  daeGradient,
  dense,
  odeGradient,
  sparse,
  type DaeGradientOptions,
  type LinearSolver,
  type Matrix,
} from "../../src/index.js";
import { differences, expectClose, TIGHT } from "./adjoint-support.js";

const SIZE = 12;
const cells = Array.from({ length: SIZE }, (_, i) => i);

/** Upwind transport with a reaction, around a ring, so that J is far from symmetric. The last equation is algebraic. */
const ring = {
  residual(_t, y, yp, out, p) {
    for (const i of cells) {
      const mass = i < SIZE - 1 ? 1 + i / 10 : 0;
      out[i] = mass * yp[i] + p[0] * (y[i] - y[(i + SIZE - 1) % SIZE]) + p[1] * y[i] * y[i];
    }
  },
  y0: cells.map((i) => 1 + Math.sin(i) / 2),
  params: [3, 0.5],
  tSpan: [0, 2],
  objective: { terminal: (y) => y[4] * y[SIZE - 1] },
  ...TIGHT,
} satisfies DaeGradientOptions;

const ringJacobian =
  (reaction = (_t: number) => 1): DaeGradientOptions["jacobian"] =>
  (t, y, _yp, alpha, J, p) => {
    for (const i of cells) {
      J.set(i, i, (i < SIZE - 1 ? 1 + i / 10 : 0) * alpha + p[0] + 2 * reaction(t) * p[1] * y[i]);
      J.set(i, (i + SIZE - 1) % SIZE, -p[0]);
    }
  };

const exact = differences(ring);

function differentiate(more: Partial<DaeGradientOptions>) {
  const { gradient, warnings, stats } = daeGradient({ ...ring, ...more });
  expectClose(gradient, exact);
  expect(warnings).toEqual([]);
  return stats;
}

describe("the user's jacobian", () => {
  // Two evaluations check the matrices and four or more give ∂F/∂p. Differences add two for each of two groups.
  const perStep = (more: Partial<DaeGradientOptions>) => {
    const stats = differentiate(more);
    return stats.differenceEvaluations / (stats.backwardSteps + stats.backwardFailures);
  };

  test("spares the backward pass its differences in y", () => {
    expect(perStep({ jacobian: ringJacobian() })).toBeLessThan(perStep({}) - 3);
  });

  test.each([
    ["lacks a term", () => 0],
    ["is off by 0.01%", () => 1.0001],
    ["is right only near the end, where the backward pass starts", (t: number) => (t > 1.9 ? 1 : 0.5)],
    ["is wrong only for a while", (t: number) => (Math.abs(t - 1) < 0.05 ? 0 : 1)],
  ])("does no harm if it %s", (_, reaction) => {
    differentiate({ jacobian: ringJacobian(reaction) });
  });

  test.each([false, true])("may write to dense storage (and insist on it: %s)", (insists) => {
    const jacobian: DaeGradientOptions["jacobian"] = (t, y, yp, alpha, { data, layout }, p) => {
      if (insists && layout.kind !== "dense") throw new Error("dense storage expected");
      const set = (i: number, j: number, value: number) => (data[i + SIZE * j] = value);
      ringJacobian()(t, y, yp, alpha, { set } as unknown as Matrix, p);
    };
    differentiate({ jacobian, linearSolver: dense() });
  });

  test.each([1e4, 1e7, 1e9])("may leave out a slow loss beside an exchange at rate %d", (rate) => {
    // The two variables stay equal, so their sum decays at the rate p/2.
    const { gradient } = odeGradient({
      rhs(_t, y, out, p) {
        out[0] = rate * (y[1] - y[0]) - p[0] * y[0];
        out[1] = rate * (y[0] - y[1]);
      },
      jacobian(_t, _y, J) {
        for (const i of [0, 1]) for (const j of [0, 1]) J.set(i, j, i === j ? -rate : rate);
      },
      y0: [1, 1],
      params: [0.1],
      tSpan: [0, 2],
      objective: { terminal: (y) => y[0] + y[1] },
    });
    expectClose(gradient, [-2 * Math.exp(-0.1)], 1e-3);
  });
});

describe("the user's linearSolver", () => {
  const wrapped: LinearSolver = { name: "wrapped", create: (context) => dense().create(context) };
  const pattern = { rows: cells, columns: cells.map((i) => (i + SIZE - 1) % SIZE) };

  test.each([
    ["dense", dense()],
    ["sparse", sparse({ pattern })],
    ["a band", band({ lower: 1, upper: SIZE - 1 })],
    ["one that cannot transpose", wrapped],
  ])("gives the same gradient: %s", (_, linearSolver) => {
    differentiate({ linearSolver });
    differentiate({ linearSolver, jacobian: ringJacobian() });
  });

  test("lends its pattern, with an entry that is too brief and weak for the check to find", () => {
    // While 1 < t < 1.5, y₇ drives y₀, whose own equation is stiff. The pair y₀ + y₁ gathers p·∫y₇.
    const { gradientY0 } = odeGradient({
      rhs(t, y, out, p) {
        out.fill(0);
        out[1] = 1e7 * (y[0] - y[1]);
        out[0] = -out[1] + (t > 1 && t < 1.5 ? p[0] * y[7] : 0);
      },
      y0: [1, 1, 1, 1, 1, 1, 1, 1],
      params: [0.01],
      tSpan: [0, 2],
      breakpoints: [1, 1.5],
      linearSolver: sparse({ pattern: { rows: [0, 1, 0], columns: [1, 0, 7] } }),
      objective: { terminal: (y) => y[0] + y[1] },
    });
    expectClose([gradientY0[7]], [0.005], 1e-3);
  });
});

describe("a Krylov solver", () => {
  const SIDE = 12;
  const size = SIDE * SIDE;
  /** Advection and diffusion on a mesh, with a reaction. The first row of cells is algebraic. */
  const mesh = {
    residual(_t, y, yp, out, p) {
      for (let i = 0; i < size; i++) {
        const at = (offset: number) => y[(i + offset + size) % size];
        const diffusion = at(1) + at(-1) + at(SIDE) + at(-SIDE) - 4 * y[i];
        out[i] = (i < SIDE ? y[i] - 1 : yp[i]) - p[0] * diffusion + p[1] * (y[i] - at(-1)) + y[i] * y[i];
      }
    },
    y0: Array.from({ length: size }, (_, i) => 1 + Math.sin(i) / 2),
    params: [3, 7],
    tSpan: [0, 1],
    rtol: 1e-7,
    objective: { terminal: (y) => y[3] * y[70], integrand: (_t, y) => y[5] + y[90] ** 2 },
  } satisfies DaeGradientOptions;
  const { objective, ...problem } = mesh;
  const exact = differences(mesh);

  /** The linear iterations of the backward pass for each of its steps. */
  function backwardIterations(linearSolver: LinearSolver) {
    const { gradient, stats, warnings } = daeGradient({ ...problem, objective, linearSolver });
    expectClose(gradient, exact, 1e-5);
    expect(warnings).toEqual([]);
    const forward = solveDae({ ...problem, linearSolver, maxStep: 0.008 }).stats;
    return (stats.linearIterations - forward.linearIterations) / stats.backwardSteps;
  }

  test.each([
    ["gmres with ilu", gmres({ preconditioner: ilu() })],
    ["bicgstab with ilu", bicgstab({ preconditioner: ilu() })],
  ])("serves the backward pass too: %s", (_, linearSolver) => {
    const iterations = backwardIterations(linearSolver);
    expect(iterations).toBeGreaterThan(1);
    expect(iterations).toBeLessThan(30);
  });

  test("gives way to LU if its preconditioner has no transpose", () => {
    const preconditioner = {
      solve: (r, z, { alpha }) => z.set(r.map((value, i) => value / (20 + (i < SIDE ? 0 : alpha)))),
    };
    expect(Math.abs(backwardIterations(gmres({ preconditioner })))).toBeLessThan(0.5);
  });

  test("gives the right gradient without a preconditioner, and at a steady start", () => {
    backwardIterations(gmres());
    const steady = { ...mesh, initial: "steady" } as const;
    const linearSolver = gmres({ preconditioner: ilu() });
    expectClose(daeGradient({ ...steady, linearSolver }).gradient, daeGradient(steady).gradient, 1e-5);
  });
});

test("a solution that stays on a corner of F brings a warning, and one that crosses a kink does not", () => {
  const codes = (y0: number[]) =>
    odeGradient({
      rhs: (_t, y, out, p) => out.set(y.map((value) => 1 - value - p[0] * Math.max(...y))),
      y0,
      params: [1],
      tSpan: [0, 1],
      objective: { terminal: (y) => y[1] },
    }).warnings.map(({ code }) => code);
  expect(codes([1, 1, 1])).toEqual(["inaccurate-derivative"]);
  const crossing = odeGradient({
    rhs: (_t, y, out, p) => out.set([-p[0] * Math.max(y[0], 2 * y[1]), y[0] - y[1]]),
    y0: [1, 0],
    params: [1],
    tSpan: [0, 1],
    objective: { terminal: (y) => y[1] },
  });
  expect([...codes([3, 2, 1]), ...crossing.warnings]).toEqual([]);
});
