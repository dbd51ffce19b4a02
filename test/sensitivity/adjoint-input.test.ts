import { expect, test } from "vitest";
import { varyingMass } from "../../problems/parametric.js";
import { daeGradient, odeGradient } from "../../src/index.js";
import { failure, forbidLeaks, refusal } from "../driver/support.js";
import { modelOf } from "./adjoint-support.js";

forbidLeaks();

const terminal = (y) => y[2];
const base = { ...modelOf(varyingMass()), objective: { terminal } };
const run = (more) => daeGradient({ ...base, ...more });

test.each([
  ["objective", undefined],
  ["objective", {}],
  ["objective", terminal],
  ["objective", { termnal: terminal }],
  ["objective", { terminal: 1 }],
  ["objective", { terminal, integrandGradient: terminal }],
  ["objective", { terminal, terminalGradient: 1 }],
  ["objective", { samples: { t: [1] } }],
  ["objective", { samples: { t: [3], loss: terminal } }],
  ["objective", { samples: { t: [NaN], loss: terminal } }],
  ["parameterGradient", 1],
  ["maxTrajectoryBytes", 100],
  ["maxTrajectoryBytes", NaN],
  ["events", [{ value: () => 1 }]],
  ["onStep", () => true],
  ["tEval", [1]],
  ["denseOutput", true],
  ["sensitivity", true],
  ["quadrature", { size: 1, integrand: terminal }],
])("refuses %s: %j", (option, value) => {
  refusal(option, () => run({ [option]: value }));
  const ode = { rhs: (_t, y, out) => out.set(y), y0: [1], tSpan: base.tSpan, objective: base.objective };
  refusal(option, () => odeGradient({ ...ode, [option]: value }));
});

test.each([0, 1])("refuses an index of 2, for an objective of y[%i]", (i) => {
  const error = refusal("residual", () =>
    run({
      residual: (t, y, yp, out, p) => out.set([yp[0] - y[1], y[0] - p[0] * Math.sin(t)]),
      y0: [0, 0.7],
      excludeFromError: "algebraic",
      objective: { terminal: (y) => y[i] },
    }),
  );
  expect(error.message).toContain("index");
});

/** Options in which the callback `name` is `act`. */
function withCallback(name: string, act: (...args) => unknown) {
  if (name === "parameterGradient") return { parameterGradient: act };
  const part = name.replace("Gradient", "");
  const callbacks = { [part]: () => 1, [name]: act };
  return { objective: part === "loss" ? { samples: { t: [1], ...callbacks } } : callbacks };
}

const VALUES = ["terminal", "integrand", "loss"];
const GRADIENTS = [...VALUES, "parameter"].map((name) => `${name}Gradient`);

test.each([...VALUES, ...GRADIENTS])("reports what %s throws", (name) => {
  const cause = new Error("no");
  const error = failure("callback-threw", () =>
    run(
      withCallback(name, () => {
        throw cause;
      }),
    ),
  );
  expect(error.cause).toBe(cause);
  expect(error.message).toContain(`${name} threw`);
});

test.each(VALUES)("reports a %s that returns no finite number", (name) => {
  expect(failure("not-finite", () => run(withCallback(name, () => NaN))).message).toContain(name);
  expect(failure("invalid-use", () => run(withCallback(name, () => undefined))).message).toContain(name);
});

test.each(GRADIENTS)("reports a %s that writes NaN", (name) => {
  const spoil = (...args) => args.at(-2).fill(NaN);
  expect(failure("not-finite", () => run(withCallback(name, spoil))).message).toContain(name);
});

test("frees everything wherever the residual throws", () => {
  const total = run({}).stats.residualEvaluations;
  for (let last = 1; last <= total; last += 23) {
    let calls = 0;
    const residual = (t, y, yp, out, p) => {
      if (++calls === last) throw new Error("no");
      base.residual(t, y, yp, out, p);
    };
    const { t } = failure("callback-threw", () => run({ residual }));
    expect(t >= 0 && t <= 2).toBe(true);
  }
});

test("callbacks see only times within tSpan, and may write to their inputs or nest a gradient", () => {
  const objective = { terminal, integrand: (_t, y, p) => y[1] * p[0] };
  const times: number[] = [];
  const spoiled = run({
    residual(t, y, yp, out, p) {
      times.push(t);
      base.residual(t, y, yp, out, p);
      for (const input of [y, yp, p]) input.fill(NaN);
    },
    objective: {
      terminal: (y) => (run({ tSpan: [0, 0.01] }), terminal(y)),
      integrand(t, y, p) {
        times.push(t);
        const value = objective.integrand(t, y, p);
        for (const input of [y, p]) input.fill(NaN);
        return value;
      },
    },
  });
  // This one passes t on too, since a residual that does not is spared some calls.
  const residual = (t, y, yp, out, p) => base.residual(t, y, yp, out, p);
  expect(spoiled).toEqual(run({ residual, objective }));
  expect([Math.min(...times), Math.max(...times)]).toEqual([0, 2]);
});

test("maxSteps limits the backward pass too", () => {
  const objective = { samples: { t: Array.from({ length: 100 }, (_, k) => k / 50), loss: (_k, y) => y[0] } };
  expect(failure("too-many-steps", () => run({ objective, maxSteps: 150 })).message).toContain("adjoint");
});
