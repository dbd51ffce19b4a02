import { describe, expect, test, vi } from "vitest";
import { measure, type Row } from "../bench/measure.js";
import type { Section } from "../bench/section.js";
import { select } from "../bench/select.js";
import * as suite from "../bench/suite.js";
import { formatRow, formatSeconds, formatSummary } from "../bench/table.js";
import { runtime } from "../src/wasm/runtime.js";

const { SECTIONS } = suite;

async function rowsOf(section: Section, load: () => Promise<typeof suite>) {
  const rows = [];
  for await (const row of measure(section, load)) rows.push(row);
  return rows;
}

const UNTIMED = { warmUpSeconds: 0, sampleSeconds: 0, rounds: 1 };

describe.each(SECTIONS)("the section $name", (section) => {
  test("runs each case on both sides, and frees its memory", async () => {
    const cases = section.cases.map((full) => ({ ...full, sizes: full.sizes.slice(0, 1) }));
    const rows = await rowsOf({ ...section, cases, timing: UNTIMED }, async () => suite);
    expect(rows.map(({ name }) => name)).toEqual([...new Set(cases.map(({ name }) => name))]);
    expect(runtime().heap.bytesInUse).toBe(0);
  });

  test("sets targets only at sizes that it measures", () => {
    for (const { sizes, targets = {} } of section.cases) {
      expect(sizes).toEqual(expect.arrayContaining(Object.keys(targets).map(Number)));
    }
  });
});

test.each([
  [false, 2],
  [true, 4],
])("each side gets its own copy of the code (isolatesCases: %s)", async (isolatesCases, copies) => {
  const load = vi.fn(async () => suite);
  const [section] = select(SECTIONS, ["predict", "accept"]);
  await rowsOf({ ...section, isolatesCases, timing: UNTIMED }, load);
  expect(load).toHaveBeenCalledTimes(copies);
});

test("words select sections by name and cases by part of theirs", () => {
  const names = (...words: string[]) =>
    select(SECTIONS, words).flatMap(({ cases }) => cases.map(({ name }) => name));
  expect(select(SECTIONS, [])).toEqual(SECTIONS);
  expect(select(SECTIONS, ["steps"]).map(({ name }) => name)).toEqual(["steps"]);
  expect(names("dense lu", "predict")).toEqual(["dense LU", "predict"]);
  expect(names("squares", "steps")).toEqual(["errorSquares"]);
  expect(() => names("steps", "dot")).toThrow(/"dot" is neither a section \(kernels, steps/);
});

test("the table marks targets", () => {
  const side = { seconds: 1e-6, medianSeconds: 1e-6 };
  const row: Row = { name: "dot", size: 8, wasm: side, javascript: side, speedUp: 2 };
  const rows = [row, { ...row, target: 2 }, { ...row, target: 3 }];
  const endings = rows.map((each) => formatRow(SECTIONS[0], each).split("2.00×")[1].trim());
  expect(endings).toEqual(["", "≥ 2× met", "≥ 3× MISSED"]);
  expect(formatSummary(rows)).toBe("1 of 2 targets met.\n  missed: dot, n = 8");
  expect([7.141e-9, 999.9e-6, 12].map(formatSeconds)).toEqual(["7.14 ns", "1.00 ms", "12.0 s"]);
});
