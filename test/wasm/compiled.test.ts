import { readFileSync } from "node:fs";
import { afterEach, describe, expect, test } from "vitest";
import { assemble, SHARED_FLAGS } from "../../bench/assemble.js";
import { heat } from "../../problems/heat.js";
import {
  daeGradient,
  DaeSolver,
  gmres,
  ilu,
  InputError,
  loadCompiled,
  solveDae,
  solveNonlinear,
  solveOde,
} from "../../src/index.js";
import { runtime } from "../../src/wasm/runtime.js";

// Math.exp brings a table of static data.
const DECAY = `
  export function residual(t: f64, y: usize, yp: usize, out: usize, p: usize, size: i32): void {
    store<f64>(out, load<f64>(yp) + load<f64>(p) * Math.exp(load<f64>(y)));
  }
  export function rhs(t: f64, y: usize, out: usize, p: usize, size: i32): void {
    store<f64>(out, -load<f64>(p) * Math.exp(load<f64>(y)));
  }
  export function balance(u: usize, out: usize, p: usize, size: i32): void {
    store<f64>(out, Math.exp(load<f64>(u)) - load<f64>(p));
  }`;

const decayBytes = await assemble(DECAY);
const heatBytes = await assemble(readFileSync("examples/assembly/heat.ts", "utf8"));

/** y = −ln(1 + p·t) */
const decay = { y0: [0], params: [2], tSpan: [0, 1], rtol: 1e-9, atol: 1e-12 } as const;

const rhsOf = (body: string, head = "") =>
  `${head}\nexport function rhs(t: f64, y: usize, out: usize, p: usize, size: i32): void { ${body} }`;

afterEach(() => expect(runtime().heap.bytesInUse).toBe(0));

test.each([20, 21])("the example's heat equation on %i points a side equals the JavaScript one", (side) => {
  const { y0, residual } = heat(side);
  const model = loadCompiled(heatBytes);
  for (const linearSolver of [undefined, gmres({ preconditioner: ilu() })]) {
    const options = { y0, tSpan: [0, 0.1], linearSolver } as const;
    expect(solveDae({ ...options, residual: model.residual() }).y).toEqual(
      solveDae({ ...options, residual }).y,
    );
  }
  model.dispose();
});

test("a module with static data serves every solver", () => {
  const model = loadCompiled(decayBytes);
  const residual = model.residual();
  const dae = solveDae({ ...decay, residual, sensitivity: true });
  expect(dae.y.at(-1)[0]).toBeCloseTo(-Math.log(3), 7);
  expect(dae.sensitivities.at(-1)[0][0]).toBeCloseTo(-1 / 3, 6);
  expect(solveOde({ ...decay, rhs: model.rhs() }).y.at(-1)[0]).toBeCloseTo(-Math.log(3), 7);
  const { gradient } = daeGradient({ ...decay, residual, objective: { terminal: (y) => y[0] } });
  expect(gradient[0]).toBeCloseTo(-1 / 3, 6);
  const { u } = solveNonlinear({ residual: model.nonlinearResidual("balance"), u0: [0], params: [5] });
  expect(u[0]).toBeCloseTo(Math.log(5), 6);
  model.dispose();
  model.dispose();
  expect(() => solveDae({ ...decay, residual })).toThrow("disposed");
});

test("a module and a solver keep clear of each other", async () => {
  const solver = new DaeSolver({
    ...decay,
    residual: (_t, y, yp, out) => (out[0] = yp[0] + 2 * Math.exp(y[0])),
  });
  solver.advanceTo(0.5);
  expect(() => loadCompiled(decayBytes)).toThrow(/in use.*--memoryBase 65536\./);
  // One without static data needs no room.
  loadCompiled(heatBytes).dispose();
  const models = [
    loadCompiled(await assemble(DECAY, `${SHARED_FLAGS} --memoryBase 65536`)),
    loadCompiled(await assemble(DECAY, `${SHARED_FLAGS} --memoryBase 4194304`)),
  ];
  // This fills the memory around both.
  const { y0, residual } = heat(100);
  solveDae({ y0, residual, tSpan: [0, 0.01], tEval: [0.01] });
  for (const model of models) {
    expect(solveOde({ ...decay, rhs: model.rhs() }).y.at(-1)[0]).toBeCloseTo(-Math.log(3), 7);
    model.dispose();
  }
  solver.advanceTo(1);
  expect(solver.y[0]).toBeCloseTo(-Math.log(3), 7);
  solver.dispose();
});

test("a module gets tables and imports", async () => {
  const source = rhsOf(
    "store<f64>(out, forcing(t) * load<f64>(table, 8) + load<f64>(zeros));",
    `declare function forcing(t: f64): f64;
     declare const unused: f64;
     const zeros = memory.data(8);
     let table: usize = 0;
     export function setTable(address: usize): f64 { table = address; return unused; }`,
  );
  const model = loadCompiled(await assemble(source), {
    imports: { model: { forcing: Math.cos, unused: 1 } },
  });
  const table = model.allocate(2);
  table[1] = 3;
  (model.exports.setTable as (address: number) => void)(table.byteOffset);
  expect(solveOde({ ...decay, rhs: model.rhs() }).y.at(-1)[0]).toBeCloseTo(3 * Math.sin(1), 7);
  expect(() => model.allocate(-1)).toThrow(InputError);
  expect(() => model.allocate(2 ** 30)).toThrow(InputError);
  model.dispose();
});

describe("clear errors", () => {
  test("for a module that cannot share the memory", async () => {
    expect(() => loadCompiled("model.wasm" as never)).toThrow("content of a .wasm file");
    expect(() => loadCompiled(new Uint8Array(20))).toThrow("is not WebAssembly");
    expect(() => loadCompiled(decayBytes, { import: {} } as never)).toThrow('Did you mean "imports"');
    const own = await assemble(DECAY, "");
    expect(() => loadCompiled(own)).toThrow("does not import its memory");
    const unshared = await assemble(DECAY, "--importMemory");
    expect(() => loadCompiled(unshared)).toThrow("--sharedMemory");
  });

  test("for a wrong export, and for vectors that are not the solver's", () => {
    const model = loadCompiled(decayBytes);
    expect(() => model.rhs("balanse")).toThrow('Did you mean "balance"');
    expect(() => model.rhs("residual")).toThrow("must take (t, y, out, p, size)");
    const ordinary = new Float64Array(1);
    expect(() => model.rhs()(0, ordinary, ordinary, ordinary)).toThrow("solver's own vectors");
    model.dispose();
  });

  test.each([
    ["aborts", 'assert(t < 0.5, "too late"); store<f64>(out, 1);', /callback-threw.*too late/s],
    [
      "allocates",
      "const work = new StaticArray<f64>(100); store<f64>(out, Math.sin(50 * t) + work[3]);",
      /must not allocate/,
    ],
  ])("for a module that %s", async (_, body, message) => {
    const model = loadCompiled(await assemble(rhsOf(body)));
    expect(() => solveOde({ ...decay, rhs: model.rhs() })).toThrow(message);
    model.dispose();
  });
});
