import { expect, onTestFinished, test, vi } from "vitest";
import { timeInTurns } from "../bench/timing.js";
import { clockTickSeconds, timingFor } from "../demo/pages/benchmark/clock.js";
import { textCell } from "../demo/pages/playground/csv.js";
import { curves } from "../demo/pages/playground/curves.js";

test.each([
  ["speed", "speed"],
  ["a-b", "a-b"],
  ["-x", "'-x"],
  ["+x", "'+x"],
  [" =1", `"' =1"`],
  ["＝1", "'＝1"],
  ["\tx", `"'\tx"`],
  ["a;=1", `"a;'=1"`],
  ['say "a,b"', '"say ""a,b"""'],
])("the name %j is the CSV cell %j", (name, cell) => {
  expect(textCell(name)).toBe(cell);
});

test("a long backward solve is plotted in rising order, with its ends and its spikes", () => {
  const t = Float64Array.from({ length: 100_001 }, (_, k) => 100_000 - k);
  const y = t.map((time) => (time === 777 ? 5 : time === 778 ? -3 : 0));
  const plotted = curves(t, [y], true);
  expect(plotted.t.length).toBeLessThan(10_000);
  expect(plotted.t).toEqual(plotted.t.toSorted((a, b) => a - b));
  expect([plotted.t[0], plotted.t.at(-1)]).toEqual([1, 100_000]);
  expect(plotted.columns[0].filter((value) => value !== 0)).toEqual([5, -3]);
});

test.each([
  [0.1, 0.01],
  [1, 0.1],
  [100, 1],
])("a clock that ticks every %f ms gets samples of %f s", (tick, sampleSeconds) => {
  let reads = 0;
  const measured = clockTickSeconds(() => tick * Math.floor(reads++ / 7));
  expect(timingFor(measured).sampleSeconds).toBeCloseTo(sampleSeconds, 9);
});

test("a pause in the warm-up does not leave samples too short for a coarse clock", () => {
  let milliseconds = 0;
  const clock = vi.spyOn(performance, "now").mockImplementation(() => Math.floor(10 * milliseconds) / 10);
  onTestFinished(() => clock.mockRestore());
  const microsecondEach = (repeats: number) => (milliseconds += milliseconds === 0 ? 50 : repeats / 1000);
  const [{ best }] = timeInTurns([microsecondEach], timingFor(1e-4));
  expect(best / 1e-6).toBeCloseTo(1, 1);
});
