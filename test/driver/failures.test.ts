import { expect, test } from "vitest";
import { band, DaeSolver, solveDae } from "../../src/index.js";
import {
  ball,
  clock,
  decay,
  decayAt,
  expectWithin,
  failure,
  forbidLeaks,
  heap,
  oscillator,
} from "./support.js";

forbidLeaks();

const reference = solveDae(ball(1.5));

const THROWERS = {
  residual: (trip) => ({ residual: (t, y, yp, out) => (trip(t), decay(0).residual(t, y, yp, out)) }),
  errorWeights: (trip) => ({ errorWeights: (y, out) => (trip(-Math.log(y[0])), out.fill(1e7)) }),
  onStep: (trip) => ({ onStep: trip }),
  "events[0].value": (trip) => ({ events: [{ value: (t) => (trip(t), 1) }] }),
  "events[0].apply": (trip) => ({ events: [{ value: (t) => t - 1.1, apply: trip }] }),
};

test.each(Object.entries(THROWERS))(
  "when %s throws, the error has the cause and the solution so far",
  (name, options) => {
    for (const cause of [new RangeError("stop"), "stop", undefined]) {
      const trip = (t) => {
        if (t > 1) throw cause;
      };
      const error = failure("callback-threw", () =>
        solveDae({ ...decay(2), denseOutput: true, ...options(trip) }),
      );
      const { partial } = error;
      expect([error.name, error.cause, partial.status]).toEqual(["SolverError", cause, "terminated"]);
      expect(error.message).toContain(name);
      expect(Math.abs(error.t - 1)).toBeLessThan(0.4);
      expect(partial.t.at(-1)).toBe(error.t);
      expectWithin(20, partial.y.at(-1), decayAt(error.t));
      expectWithin(20, partial.at(0.5), decayAt(0.5));
      expect(solveDae(ball(1.5)).y).toEqual(reference.y);
    }
  },
);

test("a failure at the start has no rows", () => {
  const residual = () => {
    throw new Error("stop");
  };
  for (const start of [solveDae, (options) => new DaeSolver(options)]) {
    const { t, partial } = failure("callback-threw", () => start({ ...clock(3, 4), residual }));
    expect([t, partial.t.length, partial.y, partial.series(0).length]).toEqual([3, 0, [], 0]);
  }
});

test("maxSteps counts the whole solve", () => {
  const { partial, t } = failure("too-many-steps", () =>
    solveDae({ ...oscillator(99), maxSteps: 60, breakpoints: [0.1] }),
  );
  expect([partial.stats.steps, partial.t.length, partial.t.at(-1)]).toEqual([60, 61, t]);
});

test("with tEval, the partial solution has the rows that were reached", () => {
  const { partial } = failure("events-pile-up", () => solveDae({ ...ball(10), tEval: [0, 2, 4, 6] }));
  expect(Array.from(partial.t)).toEqual([0, 2, 4]);
  expect(partial.events.length).toBeGreaterThan(20);
});

test("a large solve that throws again and again leaves memory flat", () => {
  const options = {
    residual(t, y, yp, out) {
      if (t > 5) throw new Error("stop");
      for (let i = 0; i < y.length; i++) out[i] = yp[i] - 1;
    },
    y0: new Float64Array(5000).fill(1e6),
    tSpan: [4.9, 10] as const,
    tEval: [4.9],
    linearSolver: band({ lower: 0, upper: 0 }),
  };
  failure("callback-threw", () => solveDae(options));
  const size = heap.buffer.byteLength;
  for (let k = 0; k < 1000; k++) {
    const { cause, partial } = failure("callback-threw", () => solveDae(options));
    expect([(cause as Error).message, partial.y.length]).toEqual(["stop", 1]);
  }
  expect(heap.buffer.byteLength).toBe(size);
});

test("a system too large for memory is an error that harms nothing", () => {
  const residual = (_t, y, yp, out) => out.fill(yp[0] + y[0]);
  const linearSolver = band({ lower: 40_000, upper: 40_000 });
  failure("out-of-memory", () =>
    solveDae({ residual, y0: new Float64Array(50_000), tSpan: [0, 1], linearSolver }),
  );
  expect(solveDae(ball(1.5)).y).toEqual(reference.y);
});
