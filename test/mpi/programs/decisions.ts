// What one rank alone knows must steer them all. For two ranks or more.
import assert from "node:assert/strict";
import type { Residual } from "../../../problems/problem.js";
import * as analemma from "../../../src/index.js";
import { assertAlike, compareCallers, distance, Part, runCases, world } from "./support.js";

const { consistentInitialConditions, gmres, solveDae, solveDaeAsync, solveNonlinear } = analemma;
const { rank, size } = world;
const last = rank === size - 1;

/** Each rank has one more variable than the one before, and all decay as e⁻ᵗ. */
const decay = {
  residual: (_t: number, y: Float64Array, yp: Float64Array, out: Float64Array) =>
    y.forEach((value, i) => (out[i] = yp[i] + value)),
  y0: new Float64Array(rank + 1).fill(1),
  tSpan: [0, 1] as const,
  communicator: world,
};

function assertDecayed(y: Float64Array | undefined, t: number): void {
  assert.ok(
    y &&
      distance(
        y,
        decay.y0.map(() => Math.exp(-t)),
        1e-6,
        1e-9,
      ) < 10,
  );
}

function assertFails(solve: () => unknown, expected: object): void {
  assert.throws(solve, (error: Error) => {
    assertAlike(error.message);
    assert.throws(() => {
      throw error;
    }, expected);
    return true;
  });
}

const onLast = (text: string) => new RegExp(`on rank ${size - 1}, .*${text}`);

/** One variable for each rank. */
const part = Part.uneven(size);
const spread = (residual: Residual) => ({ ...decay, y0: [1], residual: part.residual(residual) });

compareCallers();
await runCases({
  "allReduce and sendReceive"() {
    const { allReduce, sendReceive } = world;
    assert.equal(allReduce(rank + 1), (size * (size + 1)) / 2);
    assert.deepEqual([allReduce(rank, "max"), allReduce(rank + 2, "min")], [size - 1, 2]);
    for (let holder = 0; holder < size; holder++)
      assert.equal(allReduce(rank === holder ? NaN : 1, "max"), NaN);
    assert.deepEqual(allReduce(new Float64Array(1000).fill(2)), new Float64Array(1000).fill(2 * size));
    assert.deepEqual(allReduce(Float64Array.of(last ? NaN : 1, rank), "min"), Float64Array.of(NaN, 0));
    const ring = new Float64Array(100_000).fill(rank);
    sendReceive(ring, (rank + 1) % size, ring, (rank + size - 1) % size);
    assert.ok(ring.every((value) => value === (rank + size - 1) % size));
    const received = Float64Array.of(-7);
    sendReceive(Float64Array.of(rank), rank + 1, received, rank - 1);
    assert.equal(received[0], rank > 0 ? rank - 1 : -7);
    assert.throws(() => sendReceive(received, size + 1, received, -1), { option: "to" });
    assert.throws(() => allReduce([1] as never), { option: "values" });
    assert.throws(() => allReduce(1, "mean" as never), { option: "operation" });
  },
  "a NaN on one rank shortens the step on all"() {
    let spoiled = 0;
    const { y, stats } = solveDae({
      ...decay,
      residual(t, y, yp, out) {
        decay.residual(t, y, yp, out);
        // The scan for inputs looks ahead from an earlier state. Only a step has the state of its time.
        const inStep = Math.abs(y[0] - Math.exp(-t)) < 1e-4;
        if (last && t > 0.5 && inStep && spoiled++ < 3) out[0] = NaN;
      },
    });
    assert.ok(stats.newtonFailures > 0);
    assertDecayed(y.at(-1), 1);
  },
  "a NaN that stays is blamed on its rank"() {
    const residual: Residual = (t, y, yp, out) => {
      decay.residual(t, y, yp, out);
      if (last && t > 0.5) out[1] = NaN;
    };
    assertFails(() => solveDae({ ...decay, residual }), {
      code: "not-finite",
      message: onLast("out\\[1\\] is NaN"),
    });
  },
  "mistakes on one rank are refused on all"() {
    const mistakes: [string, Partial<analemma.DaeOptions>][] = [
      ["y0", { y0: [] }],
      ["atol", { atol: -1 }],
      ["tSpan", { tSpan: [0, 2] }],
      ["rtol", { rtol: 1e-3 }],
      ["breakpoints", { breakpoints: [0.5] }],
      ["events", { events: [{ value: (t) => t - 0.5 }] }],
      ["constraints", { constraints: ">0" }],
      ["tuning", { tuning: { maxNewtonIterations: 2 } }],
      ["linearSolver", { linearSolver: gmres() }],
      ["residual", { residual: (_t, _y, yp, out) => void (out[0] = yp[0]) }],
    ];
    for (const [option, mistake] of mistakes)
      assertFails(() => solveDae({ ...decay, ...(last && mistake) }), { name: "InputError", option });
    const linearSolver = gmres({ maxKrylov: 3 + rank });
    assertFails(() => solveDae({ ...decay, linearSolver }), { option: "linearSolver" });
    assertFails(() => solveDae({ ...decay, algebraic: last ? [1] : [] }), {
      message: onLast("lists y\\[1\\]"),
    });
    const blocks = gmres({ preconditioner: analemma.blockDiagonal({ blockSize: 2 }) });
    assertFails(() => solveDae({ ...decay, linearSolver: blocks }), { option: "blockSize" });
    assertDecayed(solveDae(decay).y.at(-1), 1);
  },
  "what cannot work across ranks is refused"() {
    const own = { name: "own", create: () => ({ solve() {} }) };
    for (const linearSolver of [analemma.dense(), analemma.sparse(), analemma.diagonal(), own])
      assertFails(() => solveDae({ ...decay, linearSolver }), {
        option: "linearSolver",
        message: /Use gmres/,
      });
    const params = [1];
    assertFails(() => solveDae({ ...decay, params, sensitivity: true }), { option: "sensitivity" });
    assertFails(() => solveDae({ ...decay, quadrature: {} as never }), { option: "quadrature" });
    const gradient = { ...decay, params, objective: {} as never };
    assertFails(() => analemma.daeGradient(gradient), { option: "communicator" });
    assertFails(() => analemma.checkJacobian({ ...decay, jacobian() {} }), { option: "communicator" });
    const root = { residual() {}, u0: [1], params, communicator: world };
    assertFails(() => solveNonlinear({ ...root, sensitivity: true }), { option: "sensitivity" });
    assertFails(() => analemma.nonlinearGradient({ ...root, objective: {} as never }), {
      option: "communicator",
    });
  },
  "a throw on all ranks can be caught"() {
    const residual = () => assert.fail("no good");
    assertFails(() => solveDae({ ...decay, residual }), { code: "callback-threw", message: /no good/ });
    assertDecayed(solveDae(decay).y.at(-1), 1);
  },
  "an event that one rank knows"() {
    const value = (_t: number, y: Float64Array) => (last ? y[1] - 0.5 : Infinity);
    const apply = (_t: number, y: Float64Array) => void (last && y.fill(1));
    const { events, y } = solveDae({ ...decay, events: [{ value, apply }] });
    assert.equal(events.length, 1);
    assert.ok(Math.abs(events[0].t - Math.LN2) < 1e-5);
    assert.ok(Math.abs(y[y.length - 1][0] - (last ? 2 : 1) / Math.E) < 1e-5);
  },
  "an event that differs by rank, beside one that writes to its inputs"() {
    const untidy = (t: number, y: Float64Array) => (last && y.fill(9), t + 1);
    const value = (_t: number, y: Float64Array) => y[0] - 0.5 - 0.1 * rank;
    const { t, status } = solveDae({ ...decay, events: [{ value: untidy }, { value, terminal: true }] });
    assert.equal(status, "terminated");
    assert.ok(Math.abs(t[t.length - 1] + Math.log(0.4 + 0.1 * size)) < 1e-5);
  },
  "an apply that spoils one rank"() {
    const events = [
      { value: (t: number) => t - 0.5, apply: (_t: number, y: Float64Array) => void (last && (y[1] = -1)) },
    ];
    const expected = { code: "constraint-violated", message: onLast("y\\[1\\]") };
    assertFails(() => solveDae({ ...decay, events, constraints: ">0" }), expected);
  },
  "onStep on one rank stops all"() {
    const { t, y, status } = solveDae({ ...decay, onStep: (t) => !(last && t > 0.5) });
    assert.equal(status, "terminated");
    assertDecayed(y.at(-1), t[t.length - 1]);
  },
  async "a signal on one rank stops all, however their clocks differ"() {
    const signal = { aborted: false };
    const residual: Residual = (t, y, yp, out) => {
      decay.residual(t, y, yp, out);
      for (const end = performance.now() + rank; performance.now() < end;);
      signal.aborted = last && t > 0.5;
    };
    await assert.rejects(solveDaeAsync({ ...decay, residual, signal }), (error: analemma.SolverError) => {
      assertAlike(error.message);
      return error.code === "aborted" && error.t > 0.5;
    });
  },
  "one rank alone may read a solver"() {
    const solver = new analemma.DaeSolver({ ...decay, constraints: ">=0" });
    solver.advanceTo(0.3);
    if (last) assert.ok(Math.abs(solver.y[0] - solver.interpolate(0.3 - 1e-9)[0]) < 1e-8);
    solver.reinit({ t: 0, y: decay.y0 });
    solver.advanceTo(0.7);
    assertDecayed(solver.y, 0.7);
    solver.dispose();
  },
  "a derivative that only another rank's equation holds"() {
    // The last equation has the first variable's derivative, and the first sets the last variable.
    const { y, yp, algebraic } = consistentInitialConditions({
      ...spread((_t, y, yp, out) => {
        y.forEach((value, i) => (out[i] = yp[i] + value));
        out[size - 1] = yp[0] + y[0];
        out[0] = y[size - 1] - 2 * y[0];
      }),
      linearSolver: gmres(),
    });
    assert.deepEqual(algebraic, last ? [0] : []);
    assert.ok(distance([y[0], yp[0]], last ? [2, -2] : [1, -1], 1e-3, 0) < 1);
  },
  "a difference of variables at the same place on two ranks"() {
    const { y } = solveDae({
      ...spread((_t, y, yp, out) => y.forEach((value, i) => (out[i] = i ? value - y[i - 1] : yp[0] + value))),
      linearSolver: gmres(),
    });
    assert.ok(distance(y[y.length - 1], [1 / Math.E], 1e-6, 0) < 10);
  },
  "a variable that no rank uses"() {
    const options = spread((_t, y, yp, out) =>
      y.forEach((_, i) => (out[i] = yp[i % (size - 1)] + y[i % (size - 1)])),
    );
    assertFails(() => solveDae(options), { code: "singular-system", message: onLast("depends on y\\[0\\]") });
  },
  "a start on one rank's strict bound"() {
    const options = spread((_t, y, yp, out) =>
      y.forEach((value, i) => (out[i] = i < size - 1 ? yp[i] + value : value ** 2)),
    );
    const expected = { code: "no-consistent-start", message: onLast("y\\[0\\] at zero") };
    assertFails(() => solveDae({ ...options, constraints: ">0" }), expected);
  },
  "a search that one rank's constraint holds up"() {
    const options = { u0: [1], constraints: ">=0" as const, communicator: world };
    assertFails(
      () => solveNonlinear({ ...options, residual: (u, out) => (out[0] = u[0] + (last ? 1 : -2)) }),
      {
        code: "no-root-found",
        message: onLast("u\\[0\\] held at zero"),
      },
    );
  },
  "a warning that one rank has cause for"() {
    const warnings: string[] = [];
    solveNonlinear({
      residual: (u, out) => (out[0] = last ? Math.max(u[0], 0) : u[0]),
      u0: [last ? -1 : 0],
      onWarning: ({ message }) => warnings.push(message),
      communicator: world,
    });
    assert.match(warnings.join(), onLast("zero all around"));
  },
  "a rank's own Jacobian, and a split of its terms"() {
    const jacobian: analemma.DaeOptions["jacobian"] = (_t, y, _yp, alpha, J) =>
      y.forEach((_, i) => J.set(i, i, alpha + 1));
    assertDecayed(solveDae({ ...decay, jacobian }).y.at(-1), 1);
    const reaction = (_t: number, y: Float64Array, out: Float64Array) =>
      y.forEach((value, i) => (out[i] = -value));
    const preconditioner = analemma.reactionTransport({ reaction, blockSize: 1 });
    assertDecayed(solveDae({ ...decay, linearSolver: gmres({ preconditioner }) }).y.at(-1), 1);
  },
  "a local residual that communicates as the residual does not"() {
    const localResidual = () => void world.allReduce(1);
    const preconditioner = analemma.bandBlockDiagonal({ lower: 0, upper: 0, localResidual });
    const options = { ...decay, initial: "given" as const, yp0: decay.y0.map(() => -1) };
    assertFails(() => solveDae({ ...options, linearSolver: gmres({ preconditioner }) }), {
      message: /not one that/,
    });
  },
});
