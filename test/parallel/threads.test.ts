import { execFileSync } from "node:child_process";
import { afterAll, describe, expect, test } from "vitest";
import { foodWeb } from "../../problems/food-web.js";
import { meanField } from "../../problems/mean-field.js";
import * as analemma from "../../src/index.js";
import { createThreadPool, type ThreadPool } from "../../src/parallel.js";
import { Backoff } from "../../src/parallel/threads/backoff.js";
import { Pool } from "../../src/parallel/threads/pool.js";
import { Word, WORKER_PROGRAM } from "../../src/parallel/threads/protocol.js";
import { runtime } from "../../src/wasm/runtime.js";
import { EAGER, EXACT, startedPool, schedulerWithoutBackoff } from "./threads-support.js";

const { band, bandBlockDiagonal, blockDiagonal, dense, gmres, solveDae, sparse } = analemma;
const [exact, eager] = await Promise.all([startedPool(3, EXACT), startedPool(3, EAGER)]);
afterAll(() => [exact, eager].forEach((pool) => pool.dispose()));

const web = foodWeb({ meshSize: 9 });
const field = meanField(211);
const FIELD = { residual: field.residual, y0: field.y0, tSpan: [0, 1] as const, linearSolver: dense() };
const relax = (y: Float64Array, out: Float64Array) =>
  y.forEach((x, i) => (out[i] = Math.cos(i) - x - 0.1 * y[0] ** 3));
const ODE = {
  rhs: (_: number, y: Float64Array, out: Float64Array) => relax(y, out),
  y0: field.y0,
  tSpan: [0, 1] as const,
};

const ofWeb = (linearSolver: analemma.LinearSolver) => (pool?: ThreadPool) =>
  solveDae({ residual: web.residual, y0: web.y0, tSpan: [0, 0.01], linearSolver, pool }).y.at(-1)!;

const SOLVES: Record<string, (pool?: ThreadPool) => Float64Array> = {
  dense: ofWeb(dense()),
  band: ofWeb(band({ lower: 18, upper: 18 })),
  sparse: ofWeb(sparse()),
  blockDiagonal: ofWeb(
    gmres({ preconditioner: blockDiagonal({ blockSize: 2 }), orthogonalization: "classical" }),
  ),
  bandBlockDiagonal: ofWeb(gmres({ preconditioner: bandBlockDiagonal({ blocks: 4, lower: 18, upper: 18 }) })),
  adams: (pool) => analemma.solveOde({ ...ODE, method: "adams", pool }).y.at(-1)!,
  nonlinear: (pool) =>
    analemma.solveNonlinear({ residual: relax, u0: field.y0, linearSolver: dense(), pool }).u,
  start: (pool) => analemma.consistentInitialConditions({ ...FIELD, pool }).yp,
  gradient: (pool) =>
    analemma.odeGradient({ ...ODE, params: [1], objective: { terminal: (y) => y[0] + y[5] }, pool })
      .gradientY0,
};

describe.each(Object.entries(SOLVES))("%s", { timeout: 120_000 }, (_, solve) => {
  test("has the bits of one thread while vectors are whole, and frees its memory", () => {
    const expected = solve();
    const before = runtime().heap.bytesInUse;
    expect(solve(exact)).toEqual(expected);
    expect(runtime().heap.bytesInUse).toBe(before);
  });

  test("with split vectors, agrees within the tolerance, and has the same bits without workers", () => {
    const split = solve(eager);
    expect(solve(new Pool(1, 1, EAGER))).toEqual(split);
    solve().forEach((y, i) => expect(Math.abs(split[i] - y)).toBeLessThan(2e-5 * (1 + Math.abs(y))));
  });
});

describe("a pool", { timeout: 120_000 }, () => {
  const expected = solveDae(FIELD).y;

  test("serves at once, with more threads than cores, and not after it is disposed", async () => {
    const pool = createThreadPool({ threads: 500 });
    expect(pool.threads).toBe(500);
    expect(solveDae({ ...FIELD, pool }).y).toEqual(expected);
    pool[Symbol.dispose]();
    pool.dispose();
    await pool.ready;
    expect(() => solveDae({ ...FIELD, pool })).toThrow(/pool has been disposed/);
  });

  test("serves nested and interleaved solves, which outlive it", async () => {
    const pool = await startedPool(2, EXACT);
    let steps = 0;
    const onStep = (): void => {
      if (++steps === 3) expect(solveDae({ ...FIELD, pool }).y).toEqual(expected);
      if (steps === 30) pool.dispose();
    };
    const both = [0, 1].map(() => analemma.solveDaeAsync({ ...FIELD, onStep, pool }));
    for (const { y } of await Promise.all(both)) expect(y).toEqual(expected);
    expect(steps).toBeGreaterThan(30);
  });

  test.each([0, 1.5, "2", NaN])("refuses %s threads", (threads) => {
    expect(() => createThreadPool({ threads: threads as number })).toThrow(analemma.InputError);
  });

  test.each([null, 2, {}])("is not %s", (pool) => {
    expect(() => solveDae({ ...FIELD, pool: pool as ThreadPool })).toThrow(
      /pool must be from createThreadPool/,
    );
  });

  test("sleeps when idle, and does not keep Node running", async () => {
    const scheduler = schedulerWithoutBackoff();
    const pool = new Pool(3, 3, EXACT, scheduler);
    await pool.ready;
    solveDae({ ...FIELD, pool });
    await expect
      .poll(() => Atomics.load(scheduler.workerSetup.words, Word.Sleepers), { timeout: 60_000 })
      .toBe(2);
    pool.dispose();
    const program = `import { createThreadPool } from "analemma/parallel";
      await createThreadPool({ threads: 2 }).ready; console.log("ready");`;
    expect(
      String(execFileSync(process.execPath, ["--input-type=module", "-e", program], { timeout: 60_000 })),
    ).toBe("ready\n");
  });

  test("rests its workers after waiting for them longer than they have saved", () => {
    const backoff = new Backoff();
    backoff.record(8, 4, 5, 5, 6);
    backoff.record(8, 4, 0.1, 3, 3);
    expect(backoff.isPaused).toBe(false);
    for (let stall = 0; stall < 10; stall++) backoff.record(8, 4, 0.1, 4, 4);
    expect(backoff.isPaused).toBe(true);
  });
});

describe("a lost worker is an error", { timeout: 120_000 }, () => {
  const lost: unknown = expect.objectContaining({ name: "SolverError", code: "worker-lost" });

  test.each([
    ["traps", "throw new WebAssembly.RuntimeError('trap');", 60_000, false],
    ["exits", "process.exit(1);", 300, true],
    ["is held up", "Atomics.wait(words, 47, 0);", 300, true],
  ])("if it %s in a task", async (_, fault, timeout, keepsMemory) => {
    const pool = new Pool(
      2,
      2,
      EXACT,
      schedulerWithoutBackoff(timeout),
      WORKER_PROGRAM.replace("try {", `try { ${fault}`),
    );
    await pool.ready;
    const before = runtime().heap.bytesInUse;
    // The worker may miss a whole solve on a busy machine.
    expect(() => {
      for (let attempt = 0; attempt < 1000; attempt++) solveDae({ ...FIELD, pool });
    }).toThrow(lost as Error);
    expect(runtime().heap.bytesInUse > before).toBe(keepsMemory);
    expect(() => SOLVES.nonlinear(pool)).toThrow(lost as Error);
    pool.dispose();
  });

  test("if it cannot start", async () => {
    const pool = new Pool(2, 2, EXACT, schedulerWithoutBackoff(), "() => process.exit(3)");
    await expect(pool.ready).rejects.toEqual(lost);
    expect(() => solveDae({ ...FIELD, pool })).toThrow(/exited with code 3/);
  });
});
