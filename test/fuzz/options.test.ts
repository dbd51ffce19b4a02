// Whatever the options and the callbacks do, the user sees a result, an InputError or a SolverError.
import { Script } from "node:vm";
import { expect, test } from "vitest";
import {
  consistentInitialConditions,
  DaeSolver,
  InputError,
  OdeSolver,
  solveDae,
  solveDaeAsync,
  solveOde,
  solveOdeAsync,
  SolverError,
} from "../../src/index.js";
import { decay, heap } from "../driver/support.js";
import { Dice, JUNK, randomOdeOptions, randomOptions, type Wrap } from "./options-cases.js";

const SECONDS = Number(process.env.FUZZ_SECONDS ?? 0);
const FIRST_SEED = Number(process.env.FUZZ_SEED ?? (SECONDS > 0 ? Math.floor(Math.random() * 2 ** 31) : 1));
const QUICK_CASES = 1000;

/** A case takes milliseconds, so one that passes either bound is hanging. */
const MAX_CALLS = 2e7;
const HANG_MILLISECONDS = 60_000;

const NUMBERS = [NaN, Infinity, -Infinity, 0, -1, 1e308, 5e-324];

/** The arrays among a callback's arguments, with those within a `System` or a matrix's layout. */
function arraysIn(value): (Float64Array | Int32Array)[] {
  if (value instanceof Float64Array || value instanceof Int32Array) return [value];
  return typeof value === "object" && value !== null ? Object.values(value).flatMap(arraysIn) : [];
}

const KINDS = {
  DAE: {
    randomOptions,
    solve: solveDae,
    solveAsync: solveDaeAsync,
    Solver: DaeSolver,
    start: consistentInitialConditions,
  },
  ODE: {
    randomOptions: randomOdeOptions,
    solve: solveOde,
    solveAsync: solveOdeAsync,
    Solver: OdeSolver,
    start: solveOde,
  },
};

/** One use of the solver. With `harmless`, callbacks only do what must leave the answer as it is. */
class Case {
  private readonly dice: Dice;
  /** Apart from `dice`, so that the problem is the same whatever the callbacks do. */
  private readonly whims: Dice;
  private solver: DaeSolver | OdeSolver | undefined;
  private calls = 0;
  private readonly faults: unknown[] = [];

  constructor(
    private readonly kind,
    seed: number,
    private readonly temper: "tame" | "harmless" | "wild",
  ) {
    this.dice = new Dice(seed);
    this.whims = new Dice(~seed);
  }

  /** What the user saw, call by call. */
  async run(): Promise<unknown[]> {
    const { dice, whims, kind } = this;
    const entry = dice.pick("solve", "solve", "async", "hand", "hand", "start");
    const options = kind.randomOptions(dice, this.wrap, entry !== "hand");
    if (this.temper === "wild" && whims.chance(0.25))
      options[whims.pick(...Object.keys(options).filter((key) => key !== "maxSteps"), "rTol")] = whims.pick(
        ...JUNK,
      );
    let seen: unknown[];
    if (entry === "async") {
      const controller = new AbortController();
      const aborts = this.temper === "wild" && whims.chance(0.2);
      const onProgress = this.wrap("onProgress", () => (aborts ? controller.abort() : undefined));
      const solving = watched(() => kind.solveAsync({ ...options, signal: controller.signal, onProgress }));
      seen = [await solving.then(checkResult, checkError)];
    } else if (entry === "hand") seen = watched(() => this.stepByHand(options));
    else seen = [watched(() => attempt(() => kind[entry](options)))];
    expect(this.faults).toEqual([]);
    expect(this.calls, "calls of callbacks").toBeLessThan(MAX_CALLS);
    expect(heap.bytesInUse, "bytes leaked").toBe(0);
    return seen;
  }

  private stepByHand(options): unknown[] {
    const seen = [attempt(() => void (this.solver = new this.kind.Solver(options)))];
    if (!this.solver) return seen;
    try {
      for (let k = 0; k < 12; k++) seen.push(attempt(() => this.useSolver(this.dice)));
    } finally {
      seen.push(attempt(() => this.solver.dispose()));
    }
    return [...seen, attempt(() => this.useSolver(this.dice))];
  }

  private useSolver(dice: Dice): unknown {
    const { solver } = this;
    const time = solver.t + dice.pick(0, 1e-15, 0.3, 0.3, -0.3, 5, NaN);
    const result = dice.pick<() => unknown>(
      () => solver.step(),
      () => solver.step(),
      () => solver.advanceTo(time),
      () => solver.advanceTo(time),
      () => solver.interpolate(time, dice.below(3)),
      () => solver.reinit(dice.pick({}, { t: time }, { y: solver.y.map((y) => 1 - y) }, { params: [1, 2] })),
      () => (dice.chance(0.2) ? solver.dispose() : [solver.errorWeights.length, solver.localErrors.length]),
    )();
    return { result, t: solver.t, y: solver.y, yp: solver.yp, params: solver.params, events: solver.events };
  }

  private readonly wrap: Wrap = (name, callback, output) => {
    const { whims, temper } = this;
    const wild = temper === "wild";
    const active = temper !== "tame" && whims.chance(wild ? 0.35 : 0.8);
    const first = whims.pick(0, whims.below(10), whims.below(200));
    const last = first + whims.pick(0, 3, Infinity);
    const kind = whims.pick(
      "inputs",
      "inputs",
      "nest",
      ...(wild ? ["throw", "output", "output", "skip", "return", "enter"] : []),
    );
    const number = whims.pick(...NUMBERS);
    const junk = whims.pick(...JUNK, new RangeError("mine"), false);
    let count = 0;
    return ((...args) => {
      if (++this.calls > MAX_CALLS) throw new Error("hanging");
      const due = active && count >= first && count <= last;
      count++;
      if (!due) return callback(...args);
      if (kind === "throw") throw junk;
      if (kind === "skip") return undefined;
      const result = callback(...args);
      // What `apply` writes is meant to count.
      if (kind === "inputs" && (wild || name !== "apply")) {
        const inputs = args.map((arg: { layout?: object }, k) => (k === output ? arg.layout : arg));
        for (const array of arraysIn(inputs)) array.fill(number);
      }
      if (kind === "output" && output !== undefined) {
        const [array] = arraysIn(args[output]);
        if (array) array[whims.below(array.length)] = number;
      }
      if (count < first + 20) {
        try {
          if (kind === "nest")
            attempt(() => solveDae({ ...decay(0.01), params: [7], maxSteps: whims.pick(1, 99) }));
          if (kind === "enter" && this.solver) attempt(() => this.useSolver(whims));
        } catch (fault) {
          this.faults.push(fault);
        }
      }
      return kind === "return" ? junk : kind === "output" && name === "value" ? number : result;
    }) as typeof callback;
  };
}

const CALL = new Script("fuzzAction()");

/** Stops a loop that never ends, which the test runner's own limit cannot. */
function watched<T>(action: () => T): T {
  Object.assign(globalThis, { fuzzAction: action });
  return CALL.runInThisContext({ timeout: HANG_MILLISECONDS });
}

function attempt(action: () => unknown): unknown {
  let result: unknown;
  try {
    result = action();
  } catch (error) {
    return checkError(error);
  }
  return checkResult(result);
}

function checkResult(result): unknown {
  const { t, y, yp, events, status } = result ?? {};
  const shown = { t, y, yp, events, status, result: result?.result, params: result?.params };
  if (!arraysIn(shown).every((array) => array.every(Number.isFinite)))
    throw new Error("a result is not finite");
  if (status && (y.length !== t.length || yp.length !== t.length)) throw new Error("rows are missing");
  return shown;
}

function checkError(error: unknown): unknown {
  if (error instanceof InputError) return error.option;
  if (!(error instanceof SolverError) || error.cause instanceof WebAssembly.RuntimeError) throw error;
  // Nothing here is large, so this code would be hiding a fault.
  if (error.code === "out-of-memory" || !Number.isFinite(error.t)) throw error;
  return { code: error.code, t: error.t, rows: error.partial.t.length };
}

test.each(Object.entries(KINDS))(
  "%s: random options and misbehaving callbacks give a result or one of the two errors",
  { timeout: 1000 * SECONDS + 300_000 },
  async (_name, kind) => {
    const failures: string[] = [];
    const end = performance.now() + 1000 * SECONDS;
    let cases = 0;
    for (; failures.length < 20 && (SECONDS > 0 ? performance.now() < end : cases < QUICK_CASES); cases++) {
      const seed = FIRST_SEED + cases;
      try {
        if (seed % 4 > 0) await new Case(kind, seed, "wild").run();
        else
          expect(await new Case(kind, seed, "harmless").run()).toEqual(
            await new Case(kind, seed, "tame").run(),
          );
      } catch (error) {
        failures.push(`FUZZ_SEED=${seed}: ${String(error?.stack ?? error).slice(0, 600)}`);
        // Later cases could not be judged.
        if (heap.bytesInUse > 0) break;
      }
    }
    if (SECONDS > 0) console.log(`${cases} cases from FUZZ_SEED=${FIRST_SEED}`);
    expect(failures.length, failures.join("\n")).toBe(0);
  },
);
