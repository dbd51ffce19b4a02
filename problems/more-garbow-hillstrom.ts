import { integralEquation } from "./integral-equation.js";
import type { NonlinearProblem } from "./problem.js";

type Equations = NonlinearProblem["residual"];

const SOURCE = "Moré, Garbow and Hillstrom (1981), Testing Unconstrained Optimization Software";

function problem(name: string, u0: number[], residual: Equations): NonlinearProblem {
  return {
    name: `${name} ${u0.length}`,
    description: `${name}, with ${u0.length} unknowns`,
    source: SOURCE,
    u0,
    residual,
  };
}

/** The values for i = 1 to n. */
function list(n: number, entry: (i: number) => number): number[] {
  return Array.from({ length: n }, (_, i) => entry(i + 1));
}

const rosenbrock = problem("Rosenbrock", [-1.2, 1], (u, out) => {
  out[0] = 1 - u[0];
  out[1] = 10 * (u[1] - u[0] ** 2);
});

const powellSingular = problem("Powell singular", [3, -1, 0, 1], (u, out) => {
  out[0] = u[0] + 10 * u[1];
  out[1] = Math.sqrt(5) * (u[2] - u[3]);
  out[2] = (u[1] - 2 * u[2]) ** 2;
  out[3] = Math.sqrt(10) * (u[0] - u[3]) ** 2;
});

const powellBadlyScaled = problem("Powell badly scaled", [0, 1], (u, out) => {
  out[0] = 1e4 * u[0] * u[1] - 1;
  out[1] = Math.exp(-u[0]) + Math.exp(-u[1]) - 1.0001;
});

/** The gradient of Wood's sum of squares. */
const wood = problem("Wood", [-3, -1, -3, -1], (u, out) => {
  const first = u[1] - u[0] ** 2;
  const second = u[3] - u[2] ** 2;
  out[0] = -200 * u[0] * first - (1 - u[0]);
  out[1] = 200 * first + 20.2 * (u[1] - 1) + 19.8 * (u[3] - 1);
  out[2] = -180 * u[2] * second - (1 - u[2]);
  out[3] = 180 * second + 20.2 * (u[3] - 1) + 19.8 * (u[1] - 1);
});

const helicalValley = problem("helical valley", [-1, 0, 0], (u, out) => {
  const turns = Math.atan(u[1] / u[0]) / (2 * Math.PI) + (u[0] < 0 ? 0.5 : 0);
  out[0] = 10 * (u[2] - 10 * turns);
  out[1] = 10 * (Math.hypot(u[0], u[1]) - 1);
  out[2] = u[2];
});

/** The gradient of Watson's sum of squares, which fits a polynomial to y′ = 1 + y². */
function watson(n: number): NonlinearProblem {
  return problem(
    "Watson",
    list(n, () => 0),
    (u, out) => {
      out.fill(0);
      for (let i = 1; i <= 29; i++) {
        const t = i / 29;
        let value = 0;
        let slope = 0;
        for (let j = n - 1; j >= 0; j--) {
          slope = slope * t + value;
          value = value * t + u[j];
        }
        const miss = slope - value ** 2 - 1;
        for (let j = 0, power = 1 / t; j < n; j++, power *= t) out[j] += power * (j - 2 * t * value) * miss;
      }
      const last = u[1] - u[0] ** 2 - 1;
      out[0] += u[0] * (1 - 2 * last);
      out[1] += last;
    },
  );
}

/** The nodes of Chebyshev's quadrature, which exist for n up to 7 and for n = 9. */
export function chebyquad(n: number): NonlinearProblem {
  return problem(
    "Chebyquad",
    list(n, (j) => j / (n + 1)),
    (u, out) => {
      for (let i = 1; i <= n; i++) out[i - 1] = i % 2 === 0 ? 1 / (i * i - 1) : 0;
      for (const node of u) {
        const x = 2 * node - 1;
        for (let i = 0, previous = 1, value = x; i < n; i++) {
          out[i] += value / n;
          [previous, value] = [value, 2 * x * value - previous];
        }
      }
    },
  );
}

function brownAlmostLinear(n: number): NonlinearProblem {
  return problem(
    "Brown almost-linear",
    list(n, () => 0.5),
    (u, out) => {
      const sum = u.reduce((a, b) => a + b);
      for (let i = 0; i < n - 1; i++) out[i] = u[i] + sum - (n + 1);
      out[n - 1] = u.reduce((a, b) => a * b) - 1;
    },
  );
}

function parabola(n: number): number[] {
  return list(n, (i) => (i / (n + 1)) * (i / (n + 1) - 1));
}

function boundaryValue(n: number): NonlinearProblem {
  const h = 1 / (n + 1);
  return problem("discrete boundary value", parabola(n), (u, out) => {
    for (let i = 0; i < n; i++) {
      const neighbours = (i > 0 ? u[i - 1] : 0) + (i < n - 1 ? u[i + 1] : 0);
      out[i] = 2 * u[i] - neighbours + (h * h * (u[i] + (i + 1) * h + 1) ** 3) / 2;
    }
  });
}

function integral(n: number): NonlinearProblem {
  return { ...integralEquation(n), name: `discrete integral equation ${n}` };
}

function trigonometric(n: number): NonlinearProblem {
  return problem(
    "trigonometric",
    list(n, () => 1 / n),
    (u, out) => {
      const cosines = u.reduce((sum, x) => sum + Math.cos(x), 0);
      for (let i = 0; i < n; i++) out[i] = n - cosines + (i + 1) * (1 - Math.cos(u[i])) - Math.sin(u[i]);
    },
  );
}

/** The gradient of the sum of squares. */
function variablyDimensioned(n: number): NonlinearProblem {
  return problem(
    "variably dimensioned",
    list(n, (j) => 1 - j / n),
    (u, out) => {
      const sum = u.reduce((total, x, j) => total + (j + 1) * (x - 1), 0);
      for (let i = 0; i < n; i++) out[i] = u[i] - 1 + (i + 1) * sum * (1 + 2 * sum ** 2);
    },
  );
}

function broydenTridiagonal(n: number): NonlinearProblem {
  return problem(
    "Broyden tridiagonal",
    list(n, () => -1),
    (u, out) => {
      for (let i = 0; i < n; i++)
        out[i] = (3 - 2 * u[i]) * u[i] - (i > 0 ? u[i - 1] : 0) - 2 * (i < n - 1 ? u[i + 1] : 0) + 1;
    },
  );
}

function broydenBanded(n: number): NonlinearProblem {
  return problem(
    "Broyden banded",
    list(n, () => -1),
    (u, out) => {
      for (let i = 0; i < n; i++) {
        out[i] = u[i] * (2 + 5 * u[i] ** 2) + 1;
        for (let j = Math.max(0, i - 5); j <= Math.min(n - 1, i + 1); j++)
          if (j !== i) out[i] -= u[j] * (1 + u[j]);
      }
    },
  );
}

/** The paper's fourteen systems of equations at their usual sizes, less Chebyquad with n = 8, which has no root. */
export const MORE_GARBOW_HILLSTROM: readonly NonlinearProblem[] = [
  rosenbrock,
  powellSingular,
  powellBadlyScaled,
  wood,
  helicalValley,
  ...[6, 9].map(watson),
  ...[5, 6, 7, 9].map(chebyquad),
  ...[10, 30, 40].map(brownAlmostLinear),
  boundaryValue(10),
  ...[1, 10].map(integral),
  trigonometric(10),
  variablyDimensioned(10),
  broydenTridiagonal(10),
  broydenBanded(10),
];

/** From the paper's least-squares list. Between its start and its root, (5, 4), lies a minimum of the residual. */
export const freudensteinRoth = problem("Freudenstein and Roth", [0.5, -2], (u, out) => {
  out[0] = -13 + u[0] + ((5 - u[1]) * u[1] - 2) * u[1];
  out[1] = -29 + u[0] + ((u[1] + 1) * u[1] - 14) * u[1];
});
