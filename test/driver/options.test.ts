import { expect, test, vi } from "vitest";
import { DaeSolver, solveDae } from "../../src/index.js";
import { decay, decayAt, expectWithin, forbidLeaks, refusal } from "./support.js";

forbidLeaks();

const value = () => 1;
const BAD_VALUES = {
  residual: [undefined, 1],
  y0: [undefined, [], 1, "12", [1, NaN], [1, "2"], [[1], [2]], new BigInt64Array(2)],
  yp0: [[0], [0, Infinity]],
  tSpan: [undefined, 1, [0], [0, 1, 2], [NaN, 1], [0, NaN], [-Infinity, 0], ["0", 1], [-1e308, 1e308]],
  tEval: [1, [2], [-1], [0.5, 0.2], [NaN]],
  params: [1, { k: 1 }, [NaN]],
  names: ["ab", ["a"], ["a", "a"], ["a", 1]],
  rtol: [-1, NaN, Infinity, "1e-6", [1e-6, 1e-6]],
  atol: [-1, NaN, [1], [1, -1], 0],
  errorWeights: [[1, 1]],
  excludeFromError: ["all", true, [2], [1, 1]],
  constraints: [">1", [">0"], [null, 1], "<0", ">0"],
  algebraic: [1, [2], [-1], [0.5], [false, true], [1, 1]],
  initial: ["auto", true],
  events: [
    value,
    { value },
    [value],
    [null],
    [{}],
    [{ value, direction: 2 }],
    [{ value, terminal: 1 }],
    [{ value, apply: 1 }],
  ],
  breakpoints: [0.5, [NaN]],
  denseOutput: [1],
  linearSolver: ["dense", {}],
  jacobian: [[[1]]],
  firstStep: [0, -1, NaN, Infinity],
  minStep: [-1, Infinity],
  maxStep: [0, -1, NaN],
  maxOrder: [0, 6, 2.5],
  maxSteps: [0, 1.5, NaN],
  maxOutputBytes: [0, NaN],
  tuning: [1, [], { maxNewtonIterations: 0.5 }, { newtonTolerance: 0 }, { initialLineSearch: 1 }],
  onStep: [true],
  onWarning: [console],
};

test.each(Object.entries(BAD_VALUES))("a bad %s is refused by name, before any work", (option, values) => {
  const residual = vi.fn();
  for (const bad of [...values, null]) {
    const options = { ...decay(1), residual, [option]: bad };
    // A start that breaks a constraint is the fault of either.
    const blamed = option === "constraints" && (bad === "<0" || bad === ">0") ? "y0" : option;
    refusal(blamed, () => solveDae(options));
    refusal(blamed, () => new DaeSolver(options));
  }
  expect(residual).not.toHaveBeenCalled();
});

test("an option that is undefined takes its default", () => {
  const blank = Object.fromEntries(Object.keys(BAD_VALUES).map((key) => [key, undefined]));
  expectWithin(20, solveDae({ ...blank, ...decay(1) }).y.at(-1), decayAt(1));
});

test.each([undefined, null, 1, [], value])("the options cannot be %s", (options) => {
  refusal("options", () => solveDae(options));
  refusal("options", () => new DaeSolver(options));
});

test("only a solver stepped by hand may have no end", () => {
  refusal("tSpan", () => solveDae(decay(Infinity)));
});

test("step bounds that contradict each other are refused", () => {
  refusal("minStep", () => solveDae({ ...decay(1), minStep: 0.2, maxStep: 0.1 }));
});

test.each([
  ["tspan", "tSpan"],
  ["t_eval", "tEval"],
  ["relTol", "rtol"],
  ["abstol", "atol"],
  ["jac", "jacobian"],
  ["event", "events"],
  ["max_step", "maxStep"],
  ["dense_output", "denseOutput"],
  ["parameters", "params"],
  ["dense", "denseOutput"],
  ["res", "residual"],
])("the unknown key %s suggests %s", (key, known) => {
  expect(refusal(key, () => solveDae({ ...decay(1), [key]: 1 })).message).toContain(`"${known}"`);
});

test("unknown keys within options get suggestions too", () => {
  const solve = (extra) => () => solveDae({ ...decay(1), ...extra });
  expect(refusal("events", solve({ events: [{ value, isTerminal: true }] })).message).toContain('"terminal"');
  expect(refusal("tuning", solve({ tuning: { newtonTol: 1 } })).message).toContain('"newtonTolerance"');
});
