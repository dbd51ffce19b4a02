import { execFileSync } from "node:child_process";
import { expect, test } from "vitest";
import { InputError, SolverError } from "../../src/index.js";
import { solveEnsemble, type EnsembleOptions, type EnsembleProgress } from "../../src/parallel.js";
import { read } from "../docs/samples.js";

const moduleOf = (source: string) => `data:text/javascript,${encodeURIComponent(source)}`;
const range = (length: number) => Array.from({ length }, (_, k) => k);
const counters = () => new Int32Array(new SharedArrayBuffer(4096));
const outcomes = (results: PromiseSettledResult<unknown>[]) =>
  results.map((result) =>
    result.status === "fulfilled" ? result.value : (result.reason.code ?? result.reason.name),
  );

/** Returns a number, and runs a string. */
const module = moduleOf("export default (item) => typeof item === 'string' ? (0, eval)(item) : item");

/** Runs a program in a process of its own, which ends only if no worker is left. */
function runProgram(body: string, ...flags: string[]) {
  const program = `import { solveEnsemble } from "analemma/parallel"; const module = ${JSON.stringify(module)}; ${body}`;
  return execFileSync(process.execPath, [...flags, "--input-type=module", "-e", program], {
    encoding: "utf8",
    timeout: 120_000,
  });
}

test.each([undefined, 1, 3])(
  "gives results in order, and reports each once, with workers: %s",
  async (workers) => {
    const reports: EnsembleProgress[] = [];
    const results = await solveEnsemble({
      module,
      runs: range(2000),
      workers,
      onProgress: (report) => reports.push(report),
    });
    expect(results).toEqual(range(2000).map((value) => ({ status: "fulfilled", value })));
    expect(reports.map(({ completed }) => completed - 1)).toEqual(range(2000));
    expect(reports.map(({ index }) => index).sort((a, b) => a - b)).toEqual(range(2000));
    expect(reports.every(({ index, result }) => result === results[index])).toBe(true);
    expect(reports.at(-1)).toMatchObject({ total: 2000, fraction: 1 });
  },
);

test("awaits async runs, and passes on whatever is thrown", async () => {
  const runs = [
    "new Promise((resolve) => setTimeout(resolve, 5, 7))",
    "Promise.reject('text')",
    "throw undefined",
    "throw Object.assign(new Error('odd'), { name: 'SolverError', kept: 1, dropped() {} })",
  ];
  const results = await solveEnsemble({ module, runs, workers: 1 });
  expect(results.slice(0, 3)).toEqual([
    { status: "fulfilled", value: 7 },
    { status: "rejected", reason: "text" },
    { status: "rejected", reason: undefined },
  ]);
  const { reason } = results[3] as PromiseRejectedResult;
  expect({ ...reason }).toEqual({ name: "SolverError", kept: 1 });
  expect(reason).not.toBeInstanceOf(SolverError);
});

test("gives each run its own item, and each result as it was returned", async () => {
  const shared = { count: 0 };
  const runs = range(300).map((k) => ({ k, shared }));
  const reusing = moduleOf(
    "const out = []; export default ({ k, shared }) => ((out[0] = k + shared.count++), out)",
  );
  const promise = solveEnsemble({ module: reusing, runs, workers: 1 });
  shared.count = 5;
  expect(outcomes(await promise)).toEqual(range(300).map((k) => [k]));
});

test("a free worker takes the runs that a busy one has not reached", async () => {
  const done = counters();
  const waiting = moduleOf(`export default ({ k, done }) => {
    if (k > 0) Atomics.add(done, 0, 1);
    else while (Atomics.load(done, 0) < 99) Atomics.wait(done, 1, 0, 5);
    return k;
  }`);
  const runs = range(100).map((k) => ({ k, done }));
  expect(outcomes(await solveEnsemble({ module: waiting, runs, workers: 2 }))).toEqual(range(100));
});

test.each([
  ["exits", "process.exit(0)", "code 0"],
  ["meets an uncaught error", "new Promise(() => setTimeout(() => { throw new Error('stray'); }))", "stray"],
  ["meets an unhandled rejection", "new Promise(() => void Promise.reject(new Error('stray')))", "stray"],
])("a worker that %s amid a batch loses one run, and repeats none", async (_, fatal, message) => {
  const calls = counters();
  const deadly = [0, 300, 301, 999];
  const dying = moduleOf(
    `export default ({ k, calls }) => (Atomics.add(calls, k, 1), [${deadly}].includes(k) ? ${fatal} : k)`,
  );
  const results = await solveEnsemble({
    module: dying,
    runs: range(1000).map((k) => ({ k, calls })),
    workers: 2,
  });
  expect(outcomes(results)).toEqual(range(1000).map((k) => (deadly.includes(k) ? "worker-lost" : k)));
  expect(calls.subarray(0, 1000)).toEqual(new Int32Array(1000).fill(1));
  const { reason } = results[300] as PromiseRejectedResult;
  expect(reason).toBeInstanceOf(SolverError);
  expect(reason.message).toContain("runs[300]");
  expect(reason.cause.message).toContain(message);
});

test("a worker that runs out of memory loses one run", () => {
  const body = `const runs = [1, "for (const all = []; ; ) all.push(new Array(1000).fill(0.5))", 3];
    const results = await solveEnsemble({ module, runs, workers: 1 });
    console.log(results.map(({ value, reason }) => value ?? reason.code + " " + reason.cause.code).join());`;
  expect(runProgram(body, "--max-old-space-size=64").trim()).toBe("1,worker-lost ERR_WORKER_OUT_OF_MEMORY,3");
});

test("a module that kills every worker soon after loading cannot hang the ensemble", async () => {
  const doomed = moduleOf(
    "setTimeout(() => process.exit(1), 20); export default () => new Promise(() => {})",
  );
  expect(outcomes(await solveEnsemble({ module: doomed, runs: range(3), workers: 1 }))).toEqual(
    Array(3).fill("worker-lost"),
  );
});

test("a result that cannot be cloned fails alone", async () => {
  const results = await solveEnsemble({ module, runs: [1, "({ f() {} })", "throw Symbol()", 4], workers: 1 });
  expect(outcomes(results)).toEqual([1, "InputError", "InputError", 4]);
  expect((results[1] as PromiseRejectedResult).reason.message).toMatch(/runs\[1\].*cannot be copied/);
});

test("aborting ends an endless run, and keeps results that were still on their way", async () => {
  const controller = new AbortController();
  const reached = counters();
  const stalling = moduleOf(`export default ({ k, reached }) => {
    if (k < 50) return k;
    Atomics.store(reached, 0, 1);
    for (;;);
  }`);
  const runs = range(100).map((k) => ({ k, reached }));
  const promise = solveEnsemble({ module: stalling, runs, workers: 1, signal: controller.signal });
  while (!Atomics.load(reached, 0)) await new Promise(setImmediate);
  controller.abort("enough");
  const results = await promise;
  expect(outcomes(results)).toEqual(range(100).map((k) => (k < 50 ? k : "aborted")));
  expect((results[50] as PromiseRejectedResult).reason.cause).toBe("enough");
});

test("a signal that is already aborted starts nothing", async () => {
  const results = await solveEnsemble({
    module: moduleOf("throw 1"),
    runs: [1, 2],
    signal: AbortSignal.abort(),
  });
  expect(outcomes(results)).toEqual(["aborted", "aborted"]);
});

test("an onProgress that throws stops the ensemble", async () => {
  let calls = 0;
  const onProgress = () => {
    throw ++calls;
  };
  await expect(solveEnsemble({ module, runs: range(50), onProgress })).rejects.toMatchObject({
    code: "callback-threw",
    cause: 1,
  });
  expect(calls).toBe(1);
});

test("no outcome leaves a worker behind, and what runs print is not lost", () => {
  const body = `const endless = "for (;;);";
    await solveEnsemble({ module, runs: ["setInterval(() => {}, 9); for (let k = 0; k < 100; k++) console.log(k)"] });
    await solveEnsemble({ module, runs: [endless], signal: AbortSignal.timeout(300) });
    await solveEnsemble({ module, runs: [endless, 1], workers: 2, onProgress: () => null.x }).catch(() => {});
    await solveEnsemble({ module: "data:text/javascript,setInterval(() => {}, 9)", runs: [1, 2] }).catch(() => {});`;
  expect(runProgram(body).trim().split("\n").map(Number)).toEqual(range(100));
});

test("results are kept when a replacement cannot load the module", async () => {
  const once = moduleOf(`import { getEnvironmentData } from "node:worker_threads";
    if (Atomics.add(getEnvironmentData("loads"), 0, 1) > 0) throw new Error("gone");
    export default (k) => k === 1 ? process.exit() : k`);
  (await import("node:worker_threads")).setEnvironmentData("loads", counters());
  expect(outcomes(await solveEnsemble({ module: once, runs: range(3), workers: 1 }))).toEqual([
    0,
    "worker-lost",
    "InputError",
  ]);
});

test.each<[object, string, RegExp]>([
  [{ module: undefined }, "module", /missing/],
  [{ module: "./model.js" }, "module", /import\.meta\.url/],
  [{ module: () => 1 }, "module", /URL of a module/],
  [{ module: new URL("./absent.js", import.meta.url) }, "module", /could not be loaded.*absent\.js/],
  [{ module: moduleOf("export default (") }, "module", /could not be loaded/],
  [{ module: moduleOf("throw new Error('broken')") }, "module", /worker: broken/],
  [{ module: moduleOf("process.exit(3)") }, "module", /code 3/],
  [{ module: moduleOf("export const run = () => 1") }, "module", /default export/],
  [{ runs: [] }, "runs", /empty/],
  [{ runs: 5 }, "runs", /an array/],
  [{ runs: [1, { f() {} }] }, "runs", /runs\[1\] cannot be copied/],
  [{ workers: 0 }, "workers", /whole number/],
  [{ signal: new AbortController() }, "signal", /AbortSignal/],
  [{ onProgress: 1 }, "onProgress", /function/],
  [{ worker: 2 }, "worker", /"workers"/],
])("refuses %o", async (change, option, message) => {
  const error = await solveEnsemble({ module, runs: [1, 2], ...change }).catch((error) => error);
  expect(error).toBeInstanceOf(InputError);
  expect(error).toMatchObject({ option, message: expect.stringMatching(message) });
});

test("the manual lists every option, and every key of a report", async () => {
  const keys: string[] = [];
  const { signal } = new AbortController();
  const options: Required<EnsembleOptions> = {
    module,
    runs: [1],
    workers: 1,
    signal,
    onProgress: (report) => keys.push(...Object.keys(report)),
  };
  await solveEnsemble(options);
  expect(
    [...keys, ...Object.keys(options)].filter((key) => !read("docs/parallel.md").includes(`\`${key}\``)),
  ).toEqual([]);
});
