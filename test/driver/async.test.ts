import { afterEach, describe, expect, test, vi } from "vitest";
import { heat } from "../../problems/heat.js";
import { transamp } from "../../problems/test-set/index.js";
import { gmres, ilu, InputError, solveDae, solveDaeAsync, SolverError } from "../../src/index.js";
import { runtime } from "../../src/wasm/runtime.js";

const pick = ({ residual, y0, yp0, tSpan }) => ({ residual, y0, yp0, tSpan });
const decay = { residual: (_t, y, yp, out) => (out[0] = yp[0] + y[0]), y0: [1], tSpan: [0, 5] };

/** Each reading of the clock is this much later than the last, so that the pauses do not depend on the machine. */
function tickBy(milliseconds: number) {
  let now = 0;
  vi.spyOn(performance, "now").mockImplementation(() => (now += milliseconds));
}

afterEach(() => {
  vi.restoreAllMocks();
  vi.unstubAllGlobals();
});

describe.each([0.1, 3, 20])("with a clock that ticks by %d ms", (tick) => {
  test.each([
    ["every step", pick(transamp)],
    ["given rows", { ...pick(transamp), tEval: [0, 0.01, 0.01, 0.15], breakpoints: [0.1] }],
    ["events", { ...pick(transamp), events: [{ value: (_t, y) => y[7] }], denseOutput: true }],
    ["GMRES", { ...pick(heat(12)), tEval: [0.1], linearSolver: gmres({ preconditioner: ilu() }) }],
    ["no span", { ...decay, tSpan: [1, 1] }],
  ])("the result is solveDae's, for %s", async (_name, options) => {
    tickBy(tick);
    expect({ ...(await solveDaeAsync(options)) }).toStrictEqual({ ...solveDae(options) });
  });
});

test.each(["setImmediate", "MessageChannel"])(
  "it yields through %s, and solves may interleave",
  async (way) => {
    if (way === "MessageChannel") vi.stubGlobal("setImmediate", undefined);
    tickBy(4);
    const turns: number[] = [];
    const rates = [1, 2];
    const solutions = await Promise.all(
      rates.map((rate) => solveDaeAsync({ ...decay, y0: [rate], onProgress: () => void turns.push(rate) })),
    );
    expect(turns.join("")).toMatch(/21.*12|12.*21/);
    solutions.forEach(({ y }, k) => expect(y.at(-1)[0] / Math.exp(-5)).toBeCloseTo(rates[k], 3));
  },
);

test("progress rises to 1, backward in time too", async () => {
  tickBy(4);
  const reports = [];
  const { stats } = await solveDaeAsync({
    ...decay,
    tSpan: [4, 0],
    onProgress: (report) => void reports.push(report),
  });
  expect(reports.length).toBeGreaterThan(5);
  expect(reports.at(-1)).toEqual({ t: 0, fraction: 1, steps: stats.steps });
  for (const { t, fraction } of reports) expect(fraction).toBeCloseTo(1 - t / 4, 12);
});

test("an abort from the event loop keeps the rows and frees the memory", async () => {
  const before = runtime().heap.bytesInUse;
  const controller = new AbortController();
  const oscillator = (t, y, yp, out) => (out[0] = yp[0] + y[0] - Math.cos(t));
  const pending = solveDaeAsync({
    ...decay,
    residual: oscillator,
    tSpan: [0, 1e12],
    tEval: [0, 1e12],
    maxSteps: Infinity,
    signal: controller.signal,
  });
  setTimeout(() => controller.abort("enough"));
  const error = await pending.catch((thrown) => thrown);
  expect(error).toBeInstanceOf(SolverError);
  expect(error).toMatchObject({ code: "aborted", cause: "enough", partial: { t: Float64Array.of(0) } });
  expect(runtime().heap.bytesInUse).toBe(before);
});

test("a signal that is already aborted costs no call", async () => {
  const residual = vi.fn();
  await expect(solveDaeAsync({ ...decay, residual, signal: AbortSignal.abort() })).rejects.toMatchObject({
    code: "aborted",
    t: 0,
  });
  expect(residual).not.toHaveBeenCalled();
});

test("a throw from onProgress is the cause", async () => {
  const cause = new Error("closed");
  const onProgress = () => {
    throw cause;
  };
  await expect(solveDaeAsync({ ...decay, onProgress })).rejects.toMatchObject({
    code: "callback-threw",
    cause,
  });
});

test.each([
  ["signal", { signal: new AbortController() }],
  ["signal", { signal: null }],
  ["onProgress", { onProgress: 1 }],
  ["onprogress", { onprogress() {} }],
  ["rtol", { rtol: -1 }],
])("a bad %s rejects by name", async (option, more) => {
  const error = await solveDaeAsync({ ...decay, ...more }).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(InputError);
  expect(error.option).toBe(option);
});
