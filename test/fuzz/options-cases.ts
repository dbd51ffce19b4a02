// Random problems and options, with callbacks that misbehave. A seed decides everything.
import * as analemma from "../../src/index.js";
import type { DaeOptions, LinearSolver, OdeOptions, Preconditioner } from "../../src/index.js";
import { rhsOf } from "../ode/support.js";

export class Dice {
  constructor(private state: number) {}

  /** From 0 up to 1, by a counter whose bits are mixed. */
  next(): number {
    let bits = (this.state = (this.state + 0x9e3779b9) | 0);
    bits = Math.imul(bits ^ (bits >>> 16), 0x85ebca6b);
    bits = Math.imul(bits ^ (bits >>> 13), 0xc2b2ae35);
    return ((bits ^ (bits >>> 16)) >>> 0) / 2 ** 32;
  }

  below = (count: number) => Math.floor(this.next() * count);
  chance = (share: number) => this.next() < share;
  pick = <T>(...choices: T[]): T => choices[this.below(choices.length)];
  maybe = <T>(share: number, make: () => T) => (this.chance(share) ? make() : undefined);
}

/** Wraps the callback `name`. `output` is the place of the argument that it is meant to write. */
export type Wrap = <F extends (...args: never[]) => unknown>(name: string, callback: F, output?: number) => F;

export const JUNK = [
  ...[null, NaN, Infinity, -Infinity, -1, 0, -0, 0.5, 1e308, -1e308, 5e-324, 2 ** 31, 2 ** 53, 1n],
  ...["", "1", true, Symbol("junk"), [], [NaN], ["1"], [[1]], new Array(2), {}, Object.create(null)],
  ...[{ length: 2 ** 40 }, { length: 2 }, new Set([1]), new BigInt64Array(2), () => undefined],
];

/** A chain of differential and algebraic equations, and its Jacobian. Some are ill-posed on purpose. */
function chain(dice: Dice, size: number, start: number, explicit: boolean) {
  const mass = Array.from({ length: size }, (): number => (dice.chance(0.25) && !explicit ? 0 : 1));
  const rates = mass.map(() => dice.pick(1, 1, 2, 30, 1e5));
  const scales = mass.map(() => (dice.chance(0.05) && !explicit ? dice.pick(1e-12, 1e12, -1) : 1));
  const odd = dice.below(size);
  const oddity = dice.maybe(0.25, () =>
    dice.pick<(t: number, y: number) => number>(
      (_t, y) => -5 * y * y,
      (_t, y) => 3 * Math.sign(y),
      (_t, y) => Math.sqrt(y),
      (_t, y) => -rates[odd] * y,
      (t) => (Math.abs(t - start) < 0.5 ? 0 : 10),
      (t) => 1 / (Math.abs(t - start) - 0.5),
    ),
  );
  const sense = dice.chance(0.8) || explicit ? 1 : -1;
  const diagonal = (i: number, alpha: number) => scales[i] * (sense * mass[i] * alpha + rates[i]);
  const residual: DaeOptions["residual"] = (t, y, yp, out, p) => {
    for (let i = 0; i < size; i++) {
      const drive = (i > 0 ? 0.5 * y[i - 1] : Math.sin(t - start)) + (p.length > 0 ? p[0] : 0);
      const extra = i === odd && oddity ? oddity(t, y[i]) : 0;
      out[i] = scales[i] * (sense * mass[i] * yp[i] + rates[i] * y[i] - drive + extra);
    }
  };
  return { size, sense, mass, rates, scales, diagonal, residual };
}

type Chain = ReturnType<typeof chain>;

function preconditioner(dice: Dice, wrap: Wrap, model: Chain): Preconditioner | undefined {
  const widths = { lower: dice.below(3), upper: dice.below(3) };
  const term = (name: string) =>
    wrap(name, (_t, y, out) => y.forEach((value, i) => (out[i] = -0.5 * model.rates[i] * value)), 2);
  return dice.pick<() => Preconditioner | undefined>(
    () => undefined,
    () => analemma.bandPreconditioner(widths),
    () => analemma.blockDiagonal({ blockSize: dice.pick(1, 2, model.size) }),
    () => analemma.ilu({ dropTolerance: dice.pick(undefined, 0, 0.1), maxFill: dice.pick(undefined, 0, 3) }),
    () =>
      analemma.bandBlockDiagonal({
        ...widths,
        blocks: dice.pick(1, 2),
        localResidual: dice.maybe(0.6, () => wrap("localResidual", model.residual, 3)),
      }),
    () =>
      analemma.reactionTransport({
        reaction: term("reaction"),
        blockSize: dice.pick(1, model.size),
        transport: dice.maybe(0.6, () => term("transport")),
        reversed: dice.chance(0.5),
      }),
    () => ({
      setup: dice.maybe(0.5, () => wrap("setup", () => undefined)),
      solve: wrap(
        "solve",
        (r, z, { alpha }) => r.forEach((x, i) => (z[i] = x / model.diagonal(i, alpha))),
        1,
      ),
    }),
  )();
}

function linearSolver(dice: Dice, wrap: Wrap, model: Chain): LinearSolver | undefined {
  const krylov = () => ({
    preconditioner: preconditioner(dice, wrap, model),
    maxKrylov: dice.pick(undefined, 1, 20),
    maxRestarts: dice.pick(undefined, 0),
  });
  const indices = Array.from({ length: model.size - 1 }, (_, i) => i);
  const pattern = { rows: indices.map((i) => i + 1), columns: indices };
  return dice.pick<() => LinearSolver | undefined>(
    () => undefined,
    analemma.dense,
    analemma.diagonal,
    () => analemma.band({ lower: dice.pick(0, 1, 1, 100), upper: dice.pick(0, 2) }),
    () => analemma.sparse({ pattern: dice.pick(undefined, pattern, { rows: [], columns: [] }) }),
    () => analemma.gmres({ ...krylov(), orthogonalization: dice.pick("modified", "classical") }),
    () => dice.pick(analemma.fgmres, analemma.bicgstab, analemma.tfqmr)(krylov()),
    () => dice.pick(analemma.fgmres, analemma.bicgstab, analemma.tfqmr)(krylov()),
    () => ({
      name: "wrapped",
      create: wrap("create", (context) => {
        const inner = analemma.dense().create(context);
        return {
          setup: wrap("setup", (system) => inner.setup?.(system)),
          solve: wrap("solve", (r, z, system) => inner.solve(r, z, system), 1),
          dispose: wrap("dispose", () => undefined),
        };
      }),
    }),
  )();
}

export function randomOptions(dice: Dice, wrap: Wrap, storesRows: boolean, explicit = false): DaeOptions {
  const { pick, maybe } = dice;
  const size = pick(1, 2, 3, 4, 7, 12, dice.chance(0.2) ? 130 : 2);
  const start = pick(0, 0, 0, 0.1, -3, 1e9);
  const model = chain(dice, size, start, explicit);
  const length = model.sense * (dice.chance(0.1) ? pick(0, 1e-300, 1e-14, 1e9, 1e300, -1) : pick(1, 3));
  const times = () =>
    Array.from({ length: dice.below(6) }, () => pick(0, 0.5, 0.5 + 2 ** -53, 1, dice.next()))
      .sort((a, b) => a - b)
      .map((share) => start + share * length);
  const vector = (entry: () => number) => {
    const values = Array.from({ length: size }, entry);
    return pick<ArrayLike<number>>(
      Object.freeze(values),
      Float32Array.from(values),
      Float64Array.of(9, ...values).subarray(1),
      { ...values, length: size },
    );
  };
  const event = () => ({
    value: wrap(
      "value",
      pick<analemma.DaeEvent["value"]>(
        (_t, y) => y[0] - 0.5,
        (_t, y, _yp, p) => y[size - 1] - (p[0] ?? 0),
        (_t, y) => Math.max(y[0] - 0.7, 0),
        (_t, _y, yp) => yp[0],
        (t) => t - start - 0.5 * length,
        (t) => Math.sign(Math.sin((9 * (t - start)) / (length || 1))),
        () => 0,
      ),
    ),
    direction: pick(undefined, -1 as const, 1 as const),
    terminal: dice.chance(0.15),
    apply: maybe(0.5, () =>
      wrap(
        "apply",
        pick<NonNullable<analemma.DaeEvent["apply"]>>(
          () => undefined,
          (_t, y) => void (y[0] = 1),
          (_t, y) => void (y[0] *= -0.5),
          (_t, _y, _yp, p) => void (p[0] = -p[0]),
        ),
      ),
    ),
  });
  return {
    residual: wrap("residual", model.residual, 3),
    y0: vector(() => (dice.chance(0.02) ? pick(0, -1, 1e30, 1e-30) : 0.5 + dice.next())),
    yp0: maybe(0.2, () => vector(() => pick(0, 1, -1e3))),
    tSpan: [start, start + length],
    tEval: storesRows ? maybe(0.4, times) : undefined,
    denseOutput: storesRows && dice.chance(0.3),
    breakpoints: maybe(0.3, times),
    events: maybe(0.5, () => Array.from({ length: 1 + dice.below(3) }, event)),
    params: maybe(0.6, () => [pick(0.3, -1, 2), 5]),
    names: maybe(0.2, () => model.mass.map((_, i) => `v${i}`)),
    rtol: maybe(0.4, () => pick(0, 1e-17, 1e-12, 1e-3, 1e-3, 1, 1e300)),
    atol: maybe(0.4, () =>
      pick<number | ArrayLike<number>>(
        0,
        1e-300,
        1e-4,
        1e300,
        vector(() => 1e-6),
      ),
    ),
    errorWeights: maybe(0.1, () => wrap("errorWeights", (_y, out) => void out.fill(1e4), 1)),
    excludeFromError: maybe(0.15, () =>
      pick<"algebraic" | number[]>("algebraic", [0], [...model.mass.keys()]),
    ),
    constraints: maybe(0.15, () => pick(">0", ">=0")),
    algebraic: maybe(0.15, () => [...model.mass.keys()].filter((i) => !model.mass[i] || dice.chance(0.1))),
    initial: maybe(0.3, () => pick("steady", "given")),
    linearSolver: linearSolver(dice, wrap, model),
    jacobian: maybe(0.3, () =>
      wrap(
        "jacobian",
        (_t, _y, _yp, alpha, J) => {
          for (let i = 0; i < size; i++) J.set(i, i, model.diagonal(i, alpha));
          for (let i = 1; i < size; i++) J.add(i, i - 1, -0.5 * model.scales[i]);
        },
        4,
      ),
    ),
    jacobianTimes: maybe(0.3, () =>
      wrap(
        "jacobianTimes",
        (_t, _y, _yp, alpha, v, out) =>
          v.forEach(
            (x, i) => (out[i] = model.diagonal(i, alpha) * x - 0.5 * model.scales[i] * (v[i - 1] ?? 0)),
          ),
        5,
      ),
    ),
    firstStep: maybe(0.1, () => pick(5e-324, 1e-8, 1, 1e300)),
    minStep: maybe(0.05, () => pick(1e-12, 1e-3, 1e300)),
    maxStep: maybe(0.1, () => pick(5e-324, 0.05, 1e300)),
    maxOrder: maybe(0.2, () => 1 + dice.below(5)),
    maxSteps: pick(1, 30, 400, 400, 400),
    maxOutputBytes: maybe(0.05, () => pick(1, 1e4)),
    tuning: maybe(0.15, () => ({
      [pick("maxErrorTestFailures", "maxNewtonFailures", "maxNewtonIterations", "initialMaxJacobians")]: pick(
        1,
        50,
      ),
      [pick("newtonTolerance", "linearTolerance", "initialTolerance")]: pick(1e-300, 1e-3, 1e300),
      initialLineSearch: dice.chance(0.5),
    })),
    onStep: maybe(0.2, () => wrap("onStep", () => undefined)),
    onWarning: maybe(0.3, () => wrap("onWarning", () => undefined)),
  };
}

/** The same problems and options, less what only a DAE has. */
export function randomOdeOptions(dice: Dice, wrap: Wrap, storesRows: boolean): OdeOptions {
  const converted = ["residual", "jacobian", "jacobianTimes"];
  const wrapOthers: Wrap = (name, callback, output) =>
    converted.includes(name) ? callback : wrap(name, callback, output);
  const { residual, jacobian, jacobianTimes, excludeFromError, tuning, ...options } = randomOptions(
    dice,
    wrapOthers,
    storesRows,
    true,
  );
  for (const key of ["yp0", "algebraic", "initial"]) delete options[key];
  const method = dice.pick("bdf", "adams");
  const common: OdeOptions = {
    ...options,
    rhs: wrap("rhs", rhsOf(residual), 2),
    method,
    stabilityLimitDetection: method === "bdf" && dice.chance(0.3),
    maxOrder: dice.maybe(0.2, () => 1 + dice.below(method === "bdf" ? 5 : 12)),
    excludeFromError: excludeFromError === "algebraic" ? [] : excludeFromError,
    tuning:
      tuning && Object.fromEntries(Object.entries(tuning).filter(([key]) => !key.startsWith("initial"))),
  };
  if (dice.chance(0.3)) return { ...common, iteration: "functional", linearSolver: undefined };
  // At alpha = 0, the Jacobian of the residual is −∂f/∂y.
  const negated = (J) => ({
    set: (i, j, value) => J.set(i, j, -value),
    add: (i, j, value) => J.add(i, j, -value),
  });
  return {
    ...common,
    jacobian: jacobian && wrap("jacobian", (t, y, J, p) => jacobian(t, y, y, 0, negated(J), p), 2),
    jacobianTimes:
      jacobianTimes &&
      wrap(
        "jacobianTimes",
        (t, y, v, out, p) =>
          jacobianTimes(
            t,
            y,
            y,
            0,
            v.map((x) => -x),
            out,
            p,
          ),
        3,
      ),
  };
}
