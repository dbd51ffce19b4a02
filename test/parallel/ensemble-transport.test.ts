import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { build } from "esbuild";
import { beforeAll, expect, test } from "vitest";
import { InputError, SolverError, type DaeSolution } from "../../src/index.js";
import { solveEnsemble } from "../../src/parallel.js";
import { FAILURES, SOLVES } from "./ensemble-models.js";

const runs = [...Object.keys(SOLVES), ...Object.keys(FAILURES), "nested"];
let results: PromiseSettledResult<unknown>[];

beforeAll(async () => {
  // A copy of the package in which no class keeps its name.
  const outfile = join(process.cwd(), "build/ensemble/models.js");
  await build({
    entryPoints: ["test/parallel/ensemble-models.ts"],
    outfile,
    bundle: true,
    minify: true,
    format: "esm",
  });
  results = await solveEnsemble({ module: pathToFileURL(outfile), runs, workers: 2 });
});

function outcome(name: string, status: string) {
  const result = results[runs.indexOf(name)];
  expect(result).toMatchObject({ status });
  return result.status === "fulfilled" ? result.value : result.reason;
}

function attempt(action: () => unknown) {
  try {
    return action();
  } catch (error) {
    return error;
  }
}

/** All that the methods give or throw, also outside the span. */
function readings({ at, series, integralsAt, sensitivitiesAt }: DaeSolution) {
  const times = Array.from({ length: 103 }, (_, k) => (k - 1) / 50);
  const readers = [at, (t: number) => at(t, 1), (t: number) => at(t, 2), integralsAt, sensitivitiesAt];
  return [
    readers.map((read) => times.map((t) => attempt(() => read(t)))),
    [0, "daughter", "nobody", 999].map((variable) => attempt(() => series(variable))),
  ];
}

function expectSame(arrived: DaeSolution, local: DaeSolution) {
  expect(arrived).toStrictEqual(local);
  expect(readings(arrived)).toEqual(readings(local));
}

test.each(Object.entries(SOLVES))("the %s solution arrives bit for bit", (name, solve) => {
  expectSame(outcome(name, "fulfilled"), solve());
});

test("each row owns its buffer", () => {
  expect(outcome("bdf", "fulfilled").y[3].buffer.byteLength).toBe(16);
});

test("a SolverError keeps its class, fields, partial solution and cause", () => {
  const local = attempt(FAILURES.callback) as SolverError;
  const error = outcome("callback", "rejected");
  expect(error).toBeInstanceOf(SolverError);
  expect({ ...error }).toEqual({ ...local });
  expect(error.message).toBe(local.message);
  expect(error.stack).toContain("models.js");
  expect(error.cause).toBeInstanceOf(RangeError);
  expect(error.cause).toMatchObject({ message: "too late", limit: 1 });
  expectSame(error.partial, local.partial);
});

test("a nonlinear failure keeps its iterate, and an InputError its option", () => {
  const { u, code } = attempt(FAILURES.noRoot) as SolverError;
  const error = outcome("noRoot", "rejected");
  expect([error.u, error.code, error.t]).toEqual([u, code, NaN]);
  expect(outcome("input", "rejected")).toBeInstanceOf(InputError);
  expect(outcome("input", "rejected").option).toBe("rtol");
});

test("solutions survive at any depth, with cycles and shared parts", () => {
  const value = outcome("nested", "fulfilled");
  const { solution } = value.list[1];
  expectSame(solution, Object.assign(SOLVES.bdf(), { label: "mine" }));
  for (const other of [value.map.get("key"), [...value.set][0], value.error.cause])
    expect(other).toBe(solution);
  expect(value.whole).toBe(value);
  expect(value.date).toEqual(new Date(5));
});
