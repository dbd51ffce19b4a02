import { expect, inject, test } from "vitest";
import { run } from "./commands.js";

// The import is outside the try: only a solve may fail, so that a page can load and explain itself.
const SOLVE = `
  const { solveDae, SolverError } = await import("analemma");
  try {
    solveDae({ residual(t, y, yp, out) { out[0] = yp[0] + y[0]; }, y0: [1], tSpan: [0, 1] });
    console.log(JSON.stringify({ solved: true }));
  } catch (error) {
    const { code, message } = error;
    console.log(JSON.stringify({ isSolverError: error instanceof SolverError, code, message }));
  }`;

test.each([
  ["SIMD", 'WebAssembly.Module = function () { throw new WebAssembly.CompileError("invalid opcode"); };'],
  ["shared memory", 'WebAssembly.Memory = function () { throw new RangeError("could not allocate"); };'],
  ["WebAssembly", "delete globalThis.WebAssembly;"],
])("a runtime without %s gets a SolverError that says so", (_, removeFeature) => {
  const output = run(
    inject("consumer"),
    process.execPath,
    "--input-type=module",
    "-e",
    removeFeature + SOLVE,
  );
  expect(JSON.parse(output)).toEqual({
    isSolverError: true,
    code: "unsupported-runtime",
    message: expect.stringContaining("WebAssembly"),
  });
});
