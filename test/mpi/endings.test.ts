import { spawnSync } from "node:child_process";
import { cpSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { bundle, launch, LOCAL_MPI } from "../../bench/mpi/launch.js";

const program = bundle("test/mpi/programs/endings.ts");

test.each([
  ["throws", /callback-threw.*out of range/],
  ["catches", /callback-threw.*out of range/],
  ["crashes", /no input file/],
  ["leaves", /out of step/],
  ["deserts", /rank 1 sent none, or has ended/],
  ["strays", /out of step/],
  ["overflows", /out of step/],
  ["miscounts", /expected 1 values, but rank 1 sent more/],
])("the job ends with a failure when one rank %s", (ending, message) => {
  const { status, stdout, stderr, hung } = launch(2, [program, ending], 120);
  expect(hung).toBe(false);
  expect(status).not.toBe(0);
  expect(stderr).toMatch(message);
  expect(stdout).toBe("");
});

function runAlone(file: string, env: Record<string, string> = {}) {
  return spawnSync(process.execPath, [file], {
    env: { ...process.env, ...LOCAL_MPI, ...env },
    encoding: "utf8",
    timeout: 120_000,
  });
}

const rod = bundle("examples/mpi-rod.ts");

test("without mpirun there is one rank", () => {
  expect(runAlone(rod)).toMatchObject({ status: 0, stdout: "half as hot at t = 0.07023\n" });
});

test.each(["libmissing.so", "libm.so.6"])("%s in place of Open MPI is refused", (library) => {
  expect(runAlone(rod, { ANALEMMA_MPI_LIBRARY: library }).stderr).toMatch(
    /InputError: .*could not load Open MPI/,
  );
});

test("another MPI's launcher is refused", () => {
  expect(runAlone(rod, { PMI_SIZE: "4" }).stderr).toMatch(/InputError: .*another MPI's launcher/);
});

test("a missing koffi is named", () => {
  const folder = mkdtempSync(join(tmpdir(), "analemma-"));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  cpSync(rod, join(folder, "rod.mjs"));
  expect(runAlone(join(folder, "rod.mjs"), { NODE_PATH: "" }).stderr).toMatch(
    /InputError: .*\nRun npm install koffi/,
  );
});
