import { setTimeout } from "node:timers/promises";
import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";
import { expect, test } from "vitest";
import { band, DaeSolver, solveDae } from "../../src/index.js";
import { clock, decay, decayAt, expectWithin, failure, forbidLeaks, heap, tolerances } from "./support.js";

forbidLeaks();

test("100,000 small solves leave memory flat", () => {
  const options = { ...clock(0, 1), y0: [1e6], tEval: [1] };
  solveDae(options);
  const size = heap.buffer.byteLength;
  let worst = 0;
  for (let k = 0; k < 100_000; k++) worst = Math.max(worst, tolerances(solveDae(options).y[0][0], 1e6 + 1));
  expect(worst).toBeLessThan(1e-3);
  expect([heap.bytesInUse, heap.buffer.byteLength]).toEqual([0, size]);
});

/** y′ = −y, with the right side worked out by `negate`. */
const nested = (negate) => ({
  residual: (_t, y, yp, out) => void (out[0] = yp[0] - negate(y[0])),
  y0: [1],
  tSpan: [0, 1] as const,
});

test("a residual may solve", () => {
  const solution = solveDae(nested((y) => solveDae({ ...clock(0, 1), y0: [-y - 1] }).y.at(-1)[0]));
  expectWithin(20, solution.y.at(-1), [1 / Math.E]);
});

test("a residual may solve something that grows the memory", () => {
  let calls = 0;
  const size = heap.buffer.byteLength;
  const growing = nested((y) => {
    if (++calls % 10 === 0 && calls <= 30) {
      solveDae({
        residual: (_t, _y, yp, out) => out.set(yp),
        y0: new Float64Array(heap.buffer.byteLength / 128),
        tSpan: [0, 0],
        linearSolver: band({ lower: 0, upper: 0 }),
      });
    }
    return -y;
  });
  const solution = solveDae({ ...growing, denseOutput: true });
  expect(heap.buffer.byteLength).toBeGreaterThan(2 * size);
  expect(solution.y).toEqual(solveDae(nested((y) => -y)).y);
  expectWithin(20, solution.at(0.9), [Math.exp(-0.9)]);
});

test("an inner solve's failure is the cause of the outer one's", () => {
  const error = failure("callback-threw", () =>
    solveDae(nested(() => solveDae({ ...decay(1), maxSteps: 1 }))),
  );
  expect((error.cause as { code: string }).code).toBe("too-many-steps");
});

test("10,000 solvers can be alive at once", () => {
  const solvers = Array.from({ length: 10_000 }, (_, k) => new DaeSolver({ ...decay(1), y0: [k + 1, 0] }));
  for (const t of [0.01, 0.02]) for (const solver of solvers) solver.advanceTo(t);
  const errors = solvers.map(({ y }, k) => tolerances(y[1], (k + 1) * decayAt(0.02)[1]));
  for (const solver of solvers) solver.dispose();
  expect(Math.max(...errors)).toBeLessThan(10);
});

test.each([false, true])("a dropped solver is freed (its residual refers to it: %s)", async (refers) => {
  setFlagsFromString("--expose-gc");
  const collect = runInNewContext("gc");
  (() => {
    const owner = { solver: undefined };
    const solver = new DaeSolver(nested((y) => (owner.solver, -y)));
    if (refers) owner.solver = solver;
    solver.step();
  })();
  expect(heap.bytesInUse).toBeGreaterThan(0);
  for (let round = 0; round < 100 && heap.bytesInUse > 0; round++) {
    collect();
    await setTimeout(1);
  }
  expect(heap.bytesInUse).toBe(0);
});
