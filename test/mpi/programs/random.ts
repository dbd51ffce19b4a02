// Random systems in random slices, with random options. The ranks must reach each reduction from the same line and end
// alike, and where the system has no fault, find what one process does with a direct solver.
import assert from "node:assert/strict";
import * as analemma from "../../../src/index.js";
import { runtime } from "../../../src/wasm/runtime.js";
import { Dice, randomSystem } from "./random-system.js";
import { assertAlike, compareCallers, distance, Part, runCases, world } from "./support.js";

const FIRST_SEED = Number(process.env.FUZZ_SEED ?? 1);
const COUNT = Number(process.env.FUZZ_COUNT ?? 40);
const TOLERANCE = 1e-5;
const ACCURATE = { rtol: 1e-9, atol: 1e-9 };

type System = ReturnType<typeof randomSystem>;

function randomPart(dice: Dice, size: number): Part {
  const edges = new Set([0, size]);
  while (edges.size <= world.size) edges.add(dice.below(size));
  return new Part([...edges].sort((a, b) => a - b));
}

function randomSolver(dice: Dice): analemma.LinearSolver {
  const { bandBlockDiagonal, bandPreconditioner, blockDiagonal, ilu } = analemma;
  const preconditioner = dice.pick([
    undefined,
    ilu(),
    ilu({ dropTolerance: 0.01 }),
    bandBlockDiagonal({ lower: 1, upper: 1, differenceLower: 5, differenceUpper: 5 }),
    bandPreconditioner({ lower: 2, upper: 1 }),
    blockDiagonal({ blockSize: 1 }),
  ]);
  const method = dice.pick([
    analemma.gmres,
    analemma.gmres,
    analemma.fgmres,
    analemma.bicgstab,
    analemma.tfqmr,
  ]);
  return method({ preconditioner, maxKrylov: dice.pick([5, 20]) });
}

/** The options of one process, and those of this rank. */
function randomOptions(dice: Dice, { size, y0, constraints, fault }: System, part: Part) {
  const watched = dice.below(size);
  const kicked = dice.below(size);
  const level = 0.7 + 0.6 * dice.next();
  const count = dice.pick([0, 0, 1, 2]);
  const events = (first: number, end: number): analemma.DaeEvent[] =>
    [
      {
        value: (t: number) => t - 0.55,
        apply(_t: number, y: Float64Array) {
          if (kicked >= first && kicked < end) y[kicked - first] += 0.5;
        },
      },
      {
        value: (_t: number, y: Float64Array) =>
          watched >= first && watched < end ? y[watched - first] - level : Infinity,
      },
    ].slice(0, count);
  const common = {
    tSpan: [0, 1] as const,
    tEval: [0, 0.5, 1],
    breakpoints: dice.chance(0.3) ? [0.3] : undefined,
    maxSteps: fault ? 300 : undefined,
  };
  return {
    whole: { ...common, ...ACCURATE, y0, constraints, events: events(0, size) },
    local: {
      ...common,
      rtol: TOLERANCE,
      atol: TOLERANCE,
      y0: part.cut(y0),
      constraints: constraints && part.cut(constraints),
      events: events(part.first, part.end),
      linearSolver: randomSolver(dice),
      communicator: world,
    },
  };
}

/** Each gives the rows that the ranks find, and those of one process. */
type Solves = { together(): Promise<Float64Array[]> | Float64Array[]; alone(): Float64Array[] };

function dae(dice: Dice, system: System, part: Part): Solves {
  const { whole, local } = randomOptions(dice, system, part);
  const { residual, algebraic } = system;
  const initial = dice.pick(["consistent", "consistent", "steady"] as const);
  const options = {
    ...local,
    initial,
    residual: part.residual(residual),
    algebraic: dice.chance(0.3) ? part.indices(algebraic) : undefined,
    excludeFromError: dice.chance(0.2) ? ("algebraic" as const) : undefined,
  };
  const solve = dice.pick([analemma.solveDae, analemma.solveDaeAsync]);
  return {
    together: async () => (await solve(options)).y,
    alone: () => analemma.solveDae({ ...whole, residual, initial }).y,
  };
}

function ode(dice: Dice, system: System, part: Part): Solves {
  const { whole, local } = randomOptions(dice, system, part);
  const rhs = (t: number, y: Float64Array, out: Float64Array): void => {
    system.residual(t, y, new Float64Array(y.length), out);
    out.forEach((value, i) => (out[i] = -value));
  };
  const method = dice.pick([
    {},
    { stabilityLimitDetection: true },
    { method: "adams" },
    { method: "adams", linearSolver: undefined },
  ] as const);
  const localRhs = (t: number, y: Float64Array, out: Float64Array): void => {
    const wholeY = part.gather(y);
    part.scatter(out, (wholeOut) => rhs(t, wholeY, wholeOut));
  };
  return {
    together: () => analemma.solveOde({ ...local, ...method, rhs: localRhs }).y,
    alone: () => analemma.solveOde({ ...whole, rhs }).y,
  };
}

function root(dice: Dice, { residual, y0, constraints }: System, part: Part): Solves {
  const u0 = y0.map((value) => value * dice.pick([1, 1, 30]));
  const at = (equations: System["residual"]) => (u: Float64Array, out: Float64Array) =>
    equations(0, u, new Float64Array(u.length), out);
  const options = {
    residual: at(part.residual(residual)),
    u0: part.cut(u0),
    constraints: constraints && part.cut(constraints),
    residualTolerance: dice.chance(0.2) ? 1e-7 : undefined,
    lineSearch: dice.chance(0.8),
    maxIterations: 100,
    linearSolver: randomSolver(dice),
    communicator: world,
  };
  return {
    together: () => [analemma.solveNonlinear(options).u],
    alone: () => [analemma.solveNonlinear({ residual: at(residual), u0, constraints, ...ACCURATE }).u],
  };
}

async function trial(seed: number, kind: typeof dae): Promise<string> {
  const dice = new Dice(seed);
  const system = randomSystem(dice, Math.max(2, world.size), kind === ode);
  const part = randomPart(dice, system.size);
  const solves = kind(dice, system, part);
  const label = `seed ${seed} (${system.size} unknowns, ${system.mass} mass, fault: ${system.fault})`;
  let rows: Float64Array[];
  try {
    rows = await solves.together();
  } catch (error) {
    const refused = error instanceof analemma.InputError && error.option === "algebraic";
    if (!(system.fault && (error instanceof analemma.SolverError || refused)))
      throw new Error(label, { cause: error });
    assertAlike(error.message);
    assert.doesNotMatch(error.message, /\[-1\]|undefined|\[Infinity\]/, label);
    return "failed alike";
  }
  if (system.fault) return "solved despite a fault";
  const error = Math.max(
    ...solves.alone().map((row, k) => distance(rows[k], part.cut(row), TOLERANCE, TOLERANCE)),
  );
  assert.ok(error < 30, `${label}: the error is ${error} tolerances`);
  return "agreed";
}

const trials = (kind: typeof dae) => async () => {
  const counts: Record<string, number> = {};
  for (let seed = FIRST_SEED; seed < FIRST_SEED + COUNT; seed++) {
    const outcome = await trial(seed, kind);
    counts[outcome] = (counts[outcome] ?? 0) + 1;
    assert.equal(runtime().heap.bytesInUse, 0);
  }
  return JSON.stringify(counts);
};

compareCallers();
await runCases({ daes: trials(dae), odes: trials(ode), roots: trials(root) });
