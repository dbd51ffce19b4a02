import { describe, expect, test } from "vitest";
import { OdeSolver, solveDae, solveOde } from "../../src/index.js";
import { ignoresTime } from "../../src/model/autonomous.js";

const starts = Array.from({ length: 40 }, (_, k) => 3 + 2.3719 * k);
const box = (t, start) => (t >= start && t < start + 1 ? 1 : 0);

describe("an input that lasts 1% of the span", () => {
  test.each([1, -1])("fills a store at rest, in direction %d", (sign) => {
    for (const start of starts) {
      const { y } = solveDae({
        residual: (t, _y, yp, out) => void (out[0] = yp[0] - sign * box(sign * t, start)),
        y0: [1],
        tSpan: [0, sign * 100],
      });
      expect(y.at(-1)[0]).toBeCloseTo(2, 4);
    }
  });

  test.each(["bdf", "adams"])("is met by %s after a transient, also when stepped by hand", (method) => {
    for (const start of starts) {
      const rhs = (t, y, out) => out.set([-5 * y[0], box(t, start)]);
      const solver = new OdeSolver({ rhs, y0: [1, 1], tSpan: [0, 100], method });
      solver.advanceTo(100);
      expect(solver.y[1]).toBeCloseTo(2, 4);
      solver.dispose();
    }
  });

  test("is met by an integral, or a sensitivity, that the state does not feel", () => {
    for (const start of starts) {
      const common = { y0: [1], tSpan: [0, 100], params: [0] };
      const { integrals } = solveOde({
        ...common,
        rhs: (_t, _y, out) => void (out[0] = 0),
        quadrature: { size: 1, integrand: (t, _y, _yp, out) => void (out[0] = box(t, start)), atol: 1e-6 },
      });
      expect(integrals.at(-1)[0]).toBeCloseTo(1, 4);
      const { sensitivities } = solveOde({
        ...common,
        rhs: (t, _y, out, p) => void (out[0] = p[0] * box(t, start)),
        sensitivity: { scales: [1], atol: 1e-6 },
      });
      expect(sensitivities.at(-1)[0][0]).toBeCloseTo(1, 4);
    }
  });
});

test("samples change no step of a model that does not depend on t", () => {
  const rhs = (_t, y, out) => void (out[0] = -y[0]);
  const [plain, wrapped] = [rhs, (...all) => rhs(...all)].map((rhs) =>
    solveOde({ rhs, y0: [1], tSpan: [0, 100] }),
  );
  expect(wrapped.y).toEqual(plain.y);
  expect(wrapped.stats.residualEvaluations).toBeGreaterThan(plain.stats.residualEvaluations);
});

test.each([
  ["(t, y) => y", true],
  ["function t(t, y) { return y.at(0) }", true],
  ["({ residual($, y) { return y } }).residual", true],
  ["(t, y) => y * t", false],
  ["(t, y = t) => y", false],
  ["(t, y) => `${t}`", false],
  ["t => Math.sin(t)", false],
  ["(...all) => all[0]", false],
  ["(τ, y) => τ", false],
  ["(t, y) => \\u0074", false],
  ["function (t) { return arguments[0] }", false],
  ["(t, code) => eval(code)", false],
  ["((t, y) => y).bind(null)", false],
  ["({ ['f(a)'](t) { return t } })['f(a)']", false],
])("ignoresTime(%s) is %s", (source, expected) => {
  expect(ignoresTime(new Function(`return ${source}`)())).toBe(expected);
});
