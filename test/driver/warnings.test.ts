import { expect, test } from "vitest";
import { emptyStats } from "../../src/core/stats.js";
import { odeGradient, OdeSolver, solveOde, solveOdeAsync, type Warning } from "../../src/index.js";
import { Model } from "../../src/model/model.js";
import { pack } from "../../src/parallel/ensemble/pack.js";
import { unpack } from "../../src/parallel/ensemble/unpack.js";
import { Workspace } from "../../src/wasm/workspace.js";
import { failure, forbidLeaks } from "./support.js";

forbidLeaks();

/** Its outflow is added past the end of `out`. */
const leaky = {
  rhs(_t, y, out) {
    out.fill(0);
    out[0] -= y[0];
    out[1] += y[0];
  },
  y0: [1],
  tSpan: [0, 1] as const,
};

test("every kind of result lists what onWarning is given", async () => {
  const given: Warning[] = [];
  const solution = solveOde({ ...leaky, onWarning: (warning) => given.push(warning) });
  expect(given.map(({ code }) => code)).toEqual(["write-past-end"]);
  const solver = new OdeSolver({ ...leaky, maxSteps: 2 });
  const stuck = failure("too-many-steps", () => solver.advanceTo(1));
  solver.dispose();
  const results = [
    solution,
    solveOde(leaky),
    await solveOdeAsync(leaky),
    failure("too-many-steps", () => solveOde({ ...leaky, maxSteps: 2 })).partial,
    solver,
    stuck.partial,
    odeGradient({ ...leaky, objective: { terminal: (y) => y[0] } }),
    unpack(structuredClone(pack(solution))) as typeof solution,
  ];
  for (const { warnings } of results) expect(warnings).toEqual(given);
});

test("a warning that recurs neither fills the list nor hides another", () => {
  const workspace = new Workspace();
  let heard = 0;
  const onWarning = () => void heard++;
  const settings = { size: 1, residual() {}, params: new Float64Array(0), names: undefined, onWarning };
  const model = new Model(workspace, emptyStats(), settings);
  for (let k = 0; k < 1000; k++) model.warn("often", `${k}`);
  model.warn("once", "last");
  workspace.release();
  expect(heard).toBe(1001);
  expect(model.warnings.map(({ message }) => message)).toEqual([..."0123456789", "last"]);
});
