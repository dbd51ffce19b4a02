import { describe, expect, test } from "vitest";
import { DaeSolver, solveDae, type DaeOptions } from "../../src/index.js";
import {
  ball,
  clock,
  decay,
  decayAt,
  DIRECTIONS,
  expectWithin,
  failure,
  forbidLeaks,
  heap,
  IMPACTS,
  oscillator,
  refusal,
} from "./support.js";

forbidLeaks();

function withSolver(options: DaeOptions, use: (solver: DaeSolver) => void) {
  const solver = new DaeSolver(options);
  try {
    use(solver);
  } finally {
    solver.dispose();
  }
}

describe.each(DIRECTIONS)("with time running in direction %i", (sign) => {
  test("step takes the steps of solveDae", () =>
    withSolver(decay(2 * sign), (solver) => {
      const { t, y, yp } = solveDae(decay(2 * sign));
      t.forEach((time, k) => {
        if (k > 0) expect(solver.step()).toBe(k < t.length - 1 ? "ok" : "end");
        expect([solver.t, solver.y, solver.yp]).toEqual([time, y[k], yp[k]]);
      });
      expect([solver.step(), solver.advanceTo(5 * sign), solver.t]).toEqual(["end", "end", 2 * sign]);
      expectWithin(20, solver.y, decayAt(2 * sign));
    }));

  test("advanceTo lands on each time, with no end to the span", () =>
    withSolver({ ...decay(sign * Infinity), breakpoints: [sign] }, (solver) => {
      for (let frame = 0; frame <= 600; frame++) {
        const t = (sign * frame) / 300 + 0;
        expect([solver.advanceTo(t), solver.t]).toEqual(["ok", t]);
        expectWithin(20, solver.y, decayAt(t));
      }
      expect(solver.stats.steps).toBeLessThan(200);
      for (const t of [sign, NaN, sign * Infinity]) refusal("t", () => solver.advanceTo(t));
    }));

  test("a solution at rest can be stepped for ever", () =>
    withSolver({ ...decay(sign * Infinity), y0: [0, 0] }, (solver) => {
      for (let k = 0; k < 3000 && solver.step() === "ok"; k++);
      expect(Number.isFinite(solver.t)).toBe(true);
      expect(solver.y.map(Math.abs)).toEqual(new Float64Array(2));
    }));

  test("interpolate covers the last step", () =>
    withSolver(oscillator(9 * sign), (solver) => {
      expectWithin(1, solver.interpolate(0, 1), [1, 0]);
      while (Math.abs(solver.t) < 1) solver.step();
      const t = solver.t - solver.stats.lastStep / 2;
      expectWithin(20, solver.interpolate(t), [Math.sin(t), Math.cos(t)], 1e-6);
      expectWithin(100, solver.interpolate(t, 1), [Math.cos(t), -Math.sin(t)], 1e-6);
      refusal("t", () => solver.interpolate(0));
      refusal("t", () => solver.interpolate(solver.t + sign));
      refusal("derivative", () => solver.interpolate(t, -1));
    }));

  test("it stops at each event, after apply", () =>
    withSolver(ball(1.5 * sign), (solver) => {
      for (const impact of IMPACTS) {
        expect(solver.advanceTo(9 * sign)).toBe("event");
        expectWithin(10, [solver.t], [sign * impact]);
        expect(solver.events.map(({ t }) => t)).toEqual([solver.t]);
        expectWithin(1, [solver.y[1]], [-0.8 * solver.events[0].y[1]]);
      }
      expect([solver.advanceTo(9 * sign), solver.events]).toEqual(["end", []]);
    }));

  test("events on the frames of an animation happen once each", () =>
    withSolver(
      { ...clock(0, sign * Infinity), events: [{ value: (_t, y) => Math.sin(Math.PI * y[0]) }] },
      (solver) => {
        const times = [];
        for (let frame = 1; frame <= 105; frame++) {
          while (solver.advanceTo((sign * frame) / 10) === "event") times.push(sign * solver.t);
        }
        expectWithin(1e-3, times, [1, 2, 3, 4, 5, 6, 7, 8, 9, 10]);
      },
    ));

  test("the user may bounce a ball with reinit", () =>
    withSolver({ ...ball(1.5 * sign), events: [{ value: (_t, y) => y[0], terminal: true }] }, (solver) => {
      for (const impact of IMPACTS) {
        expect(solver.advanceTo(9 * sign)).toBe("event");
        expectWithin(10, [solver.t], [sign * impact]);
        expect(solver.step()).toBe("end");
        solver.reinit({ y: [solver.y[0], -0.8 * solver.y[1]] });
      }
      expect(solver.advanceTo(9 * sign)).toBe("end");
    }));

  test("reinit changes time, state and parameters, and meets breakpoints again", () => {
    const residual = (t, y, yp, out, p) => {
      out[0] = yp[0] - y[1];
      out[1] = y[1] - (sign * t < 1 ? p[0] : 0);
    };
    withSolver({ residual, y0: [0, 0], params: [1], tSpan: [0, 2 * sign], breakpoints: [sign] }, (solver) => {
      solver.advanceTo(sign / 2);
      solver.reinit({ params: [3] });
      expectWithin(1, solver.y, [sign / 2, 3]);
      expect(solver.advanceTo(2 * sign)).toBe("end");
      expectWithin(1, solver.y, [2 * sign, 0]);
      solver.reinit({ t: 0, y: [sign, 0] });
      refusal("t", () => solver.reinit({ t: 3 * sign, params: [9] }));
      refusal("y", () => solver.reinit({ y: [1], params: [9] }));
      refusal("y0", () => solver.reinit({ y0: [1, 1] }));
      solver.advanceTo(2 * sign);
      expectWithin(1, [...solver.y, ...solver.params], [4 * sign, 0, 3]);
    });
  });

  test("the getters describe the last step, and give copies", () =>
    withSolver({ ...decay(9 * sign), maxOrder: 3 }, (solver) => {
      expect(solver.localErrors).toEqual(new Float64Array(2));
      solver.advanceTo(sign);
      solver.step();
      const start = solver.y;
      solver.step();
      expectWithin(
        1,
        solver.errorWeights,
        start.map((y) => 1 / (1e-6 * y + 1e-9)),
      );
      const error = Math.hypot(...solver.localErrors.map((e, i) => e * solver.errorWeights[i])) / Math.SQRT2;
      expect(error).toBeGreaterThan(1e-3);
      expect(error).toBeLessThanOrEqual(1);
      expect([solver.order, Math.sign(solver.stepSize)]).toEqual([3, sign]);
      for (const key of ["y", "yp", "errorWeights", "localErrors"]) {
        solver[key].fill(NaN);
        expect(solver[key].some(Number.isNaN)).toBe(false);
      }
    }));
});

test("options that need stored rows are refused", () => {
  refusal("tEval", () => new DaeSolver({ ...decay(1), tEval: [1] }));
  refusal("denseOutput", () => new DaeSolver({ ...decay(1), denseOutput: true }));
});

test.each(["dispose", Symbol.dispose])("%s frees the memory, and later use is an error", (key) => {
  const solver = new DaeSolver(decay(1));
  solver.advanceTo(0.5);
  expect(heap.bytesInUse).toBeGreaterThan(0);
  solver[key]();
  solver[key]();
  expect([heap.bytesInUse, solver.t, solver.stats.steps > 0]).toEqual([0, 0.5, true]);
  for (const use of [
    () => solver.step(),
    () => solver.advanceTo(1),
    () => solver.y,
    () => solver.interpolate(0.5),
    () => solver.reinit(),
  ])
    expect(failure("invalid-use", use).message).toContain("disposed");
});

test.each(["step", "reinit", "dispose"])("a callback cannot call its solver's %s", (method) => {
  let intrude;
  withSolver({ ...decay(1), onStep: () => void intrude?.() }, (solver) => {
    intrude = () => solver[method]();
    expect((failure("callback-threw", () => solver.step()).cause as { code: string }).code).toBe(
      "invalid-use",
    );
    intrude = undefined;
    expect(solver.advanceTo(1)).toBe("end");
    expectWithin(20, solver.y, decayAt(1));
  });
});

describe("after a failure", () => {
  test.each(["residual", "value", "onStep"])("it goes on, whichever call of %s threw", (culprit) => {
    for (let fatal = 1; fatal < 150; fatal++) {
      let calls = -Infinity;
      const trip = (name) => {
        if (name === culprit && ++calls === fatal) throw new Error("once");
      };
      const { residual, events, ...rest } = ball(1.5);
      const options = {
        ...rest,
        residual: (t, y, yp, out) => (trip("residual"), residual(t, y, yp, out)),
        events: [{ ...events[0], value: (_t, y) => (trip("value"), y[0]) }],
        onStep: () => trip("onStep"),
      };
      withSolver(options, (solver) => {
        calls = 0;
        const times = [];
        for (let result; result !== "end";) {
          try {
            result = solver.advanceTo(1.5);
            times.push(...solver.events.map(({ t }) => t));
          } catch (error) {
            expect([error.code, error.t, error.partial.y]).toEqual(["callback-threw", solver.t, [solver.y]]);
            const target = Math.min(1.5, solver.t + 1e-9);
            if (solver.advanceTo(target) === "event") times.push(...solver.events.map(({ t }) => t));
            expect(solver.t).toBeLessThanOrEqual(target);
          }
        }
        expectWithin(10, times, IMPACTS);
      });
    }
  });

  test("an apply that threw is tried again, from the state that it first saw", () => {
    let calls = 0;
    const apply = (_t, y, _yp, p) => {
      y[0] += 10;
      p[0]++;
      if (calls++ === 0) throw new Error("once");
    };
    withSolver({ ...clock(0, 2), params: [0], events: [{ value: (t) => t - 1, apply }] }, (solver) => {
      failure("callback-threw", () => solver.advanceTo(2));
      expectWithin(1e-3, [...solver.y, ...solver.params], [1, 0]);
      expect([solver.advanceTo(2), solver.events.length, solver.advanceTo(2)]).toEqual(["event", 1, "end"]);
      expectWithin(1e-3, [...solver.y, ...solver.params], [12, 1]);
    });
  });

  test("reinit leaves nothing of it behind", () => {
    const events = [{ value: (t) => t - 1, apply: (_t, y) => void (y[0] = NaN) }];
    withSolver({ ...clock(0, 2), events }, (solver) => {
      failure("not-finite", () => solver.advanceTo(2));
      solver.reinit({ t: 1.5, y: [1.5] });
      expect(solver.advanceTo(2)).toBe("end");
      expectWithin(1e-3, solver.y, [2]);
    });
  });

  test("a start that could not be made consistent can be replaced", () => {
    const residual = (_t, y, _yp, out, p) => void (out[0] = y[0] ** 2 - p[0]);
    withSolver({ residual, y0: [1], params: [1], tSpan: [0, 1] }, (solver) => {
      expect(() => solver.reinit({ params: [-1] })).toThrow();
      expect(() => solver.step()).toThrow();
      solver.reinit({ params: [4] });
      expect(solver.advanceTo(1)).toBe("end");
      expectWithin(1, solver.y, [2]);
    });
  });

  test("events that pile up keep the ball above the floor, however often it is asked", () =>
    withSolver(ball(10), (solver) => {
      for (let attempt = 0; attempt < 3; attempt++) {
        failure("events-pile-up", () => {
          while (solver.advanceTo(10) !== "end");
        });
        expectWithin(200, [solver.t, solver.y[0]], [4.0637, 0]);
      }
    }));
});
