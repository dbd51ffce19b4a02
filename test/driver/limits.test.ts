import { execFileSync } from "node:child_process";
import { build } from "esbuild";
import { beforeAll, expect, test } from "vitest";
import { solveDae } from "../../src/index.js";
import { clock, failure, forbidLeaks, heap } from "./support.js";

forbidLeaks();

test("too many unknowns are refused before any memory is filled", () => {
  const before = heap.buffer.byteLength;
  failure("out-of-memory", () => solveDae({ ...clock(0, 1), y0: new Float64Array(2 ** 25 + 1) }));
  expect(heap.buffer.byteLength).toBe(before);
  expect(solveDae(clock(0, 1)).status).toBe("completed");
});

let library: string;

beforeAll(async () => {
  const { outputFiles } = await build({
    entryPoints: ["src/index.ts"],
    bundle: true,
    globalName: "analemma",
    write: false,
  });
  library = outputFiles[0].text;
});

/** How each solve ends in a new Node process. `changes` is source text: options that replace those of y′ = 1. */
function outcomes(changes: string[], flags: string[], kilobytes?: number): string[] {
  const input = `${library}
    const residual = (t, y, yp, out) => yp.forEach((slope, i) => (out[i] = slope - 1));
    for (const change of [${changes.join()}]) {
      try {
        console.log(analemma.solveDae({ residual, y0: [0], tSpan: [0, 1], ...change }).status);
      } catch (error) {
        console.log(error.name, error.code ?? error.option);
      }
    }`;
  const command = `${kilobytes ? `ulimit -v ${kilobytes} && ` : ""}exec "$0" "$@"`;
  return execFileSync("sh", ["-c", command, process.execPath, ...flags], { input, encoding: "utf8" })
    .trim()
    .split("\n");
}

const REFUSED = "SolverError out-of-memory";

test.each([
  "{ maxStep: 1e-6 }",
  "{ maxStep: 1e-6, tEval: [], denseOutput: true, constraints: '>=0' }",
  "{ tEval: new Float64Array(1e6) }",
  "{ tEval: [], maxStep: 1e-5, events: Array(20).fill({ value: (t) => Math.sin(1e5 * t) }) }",
])("output that would fill a small JavaScript heap is refused: %s", (change) => {
  expect(outcomes([change, change, "{ maxStep: 1e-4 }"], ["--max-old-space-size=48"])).toEqual([
    REFUSED,
    REFUSED,
    "completed",
  ]);
});

const canCap =
  process.platform === "linux" && process.allowedNodeEnvironmentFlags.has("--disable-wasm-trap-handler");

test.runIf(canCap)(
  "under a cap on virtual memory, what does not fit is refused and the next solve works",
  () => {
    const changes = [
      "{}",
      "{ y0: new Float64Array(12000), linearSolver: analemma.dense() }",
      "{ y0: { length: 2 ** 29 } }",
      "{ y0: new Float64Array(2e4), maxStep: 1e-5, linearSolver: analemma.diagonal() }",
      "{}",
    ];
    expect(outcomes(changes, ["--disable-wasm-trap-handler"], 2_000_000)).toEqual([
      "completed",
      REFUSED,
      "InputError y0",
      REFUSED,
      "completed",
    ]);
  },
);

test.runIf(canCap)("a cap that leaves no room for WebAssembly's guard pages is an error, not a crash", () => {
  expect(outcomes(["{}"], [], 2_000_000)[0]).toMatch(/^(SolverError unsupported-runtime|completed)$/);
});
