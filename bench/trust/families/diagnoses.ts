import type { DaeOptions, Vec } from "../../../src/index.js";
import { within, type Family, type Library, type Trial } from "../family.js";
import type { Random } from "../random.js";

/** Options with one fault, and the state at the end, where there is one and a solve might still reach it. */
interface Fault {
  readonly options: Partial<DaeOptions>;
  readonly end?: number[];
  readonly says: RegExp;
  readonly never?: RegExp;
}

/** A → B → C at the rates 1 and k, with C from the total. The variables after these three decay. */
class Chain {
  readonly k: number;
  readonly size: number;
  readonly y0: number[];
  readonly end: number[];

  constructor(random: Random) {
    const k = (this.k = random.note("stiffness", random.magnitude(1e2, 1e7)));
    this.size = random.note("size", random.pick([3, 3, 4, 10, 50, 250]));
    const others = Array<number>(this.size - 3);
    this.y0 = [1, 0, 0, ...others.fill(1)];
    const [a, b] = [Math.exp(-1), (Math.exp(-1) - Math.exp(-k)) / (k - 1)];
    this.end = [a, b, 1 - a - b, ...others.fill(a)];
  }

  readonly residual = (_t: number, y: Vec, yp: Vec, out: Vec): void => {
    for (let i = 0; i < this.size; i++) out[i] = yp[i] + y[i];
    out[1] = yp[1] - y[0] + this.k * y[1];
    out[2] = y[0] + y[1] + y[2] - 1;
  };

  /** The chain with other equations for some variables. */
  with(change: DaeOptions["residual"]): DaeOptions["residual"] {
    return (t, y, yp, out, p) => {
      this.residual(t, y, yp, out);
      change(t, y, yp, out, p);
    };
  }
}

const MODEL_BLAMED =
  /uses every variable|no equation depends|too few variables|If F jumps|high-index|blows up/;

const FAULTS: Record<string, (random: Random, chain: Chain, library: Library) => Fault> = {
  "atol below rounding": (random, { end }) => ({
    options: { atol: random.note("atol", random.magnitude(1e-30, 1e-18)) },
    end,
    says: /(atol|toleranc).*(round|precision)|(round|precision).*(atol|toleranc)/,
    never: MODEL_BLAMED,
  }),
  jacobian(random, { size, k, end }) {
    const spoil = random.choose<(value: number, alpha: number) => number>("it", {
      "writes NaN": () => NaN,
      "lacks alpha": (value) => value,
      "subtracts alpha": (value, alpha) => value - alpha,
      "has the wrong sign": (value, alpha) => -value - alpha,
      "writes zeros": () => 0,
      "is far too large": (value, alpha) => 1e8 * (value + alpha),
    });
    const jacobian: DaeOptions["jacobian"] = (_t, _y, _yp, alpha, J) => {
      for (let i = 0; i < size; i++) J.set(i, i, i === 2 ? 1 : spoil(i === 1 ? k : 1, alpha));
      J.set(1, 0, -1);
      J.set(2, 0, 1);
      J.set(2, 1, 1);
    };
    return { options: { jacobian }, end, says: /jacobian/, never: MODEL_BLAMED };
  },
  jacobianTimes(random, { end }, { gmres }) {
    const value = random.note("it writes", random.pick([NaN, 0, Infinity]));
    const jacobianTimes: DaeOptions["jacobianTimes"] = (_t, _y, _yp, _alpha, _v, out) => void out.fill(value);
    return {
      options: { jacobianTimes, linearSolver: gmres() },
      end,
      says: /jacobianTimes/,
      never: MODEL_BLAMED,
    };
  },
  preconditioner(random, { end }, library) {
    const method = random.note("under", random.pick(["gmres", "fgmres", "bicgstab", "tfqmr"]));
    const linearSolver = library[method]({ preconditioner: { solve: spoiltSolve(random) } });
    return { options: { linearSolver }, end, says: /preconditioner/, never: MODEL_BLAMED };
  },
  "linear solver"(random, { end }) {
    const solve = spoiltSolve(random);
    const linearSolver = { name: "mine", create: () => ({ solve }) };
    return { options: { linearSolver }, end, says: /linear ?solver|mine/i, never: MODEL_BLAMED };
  },
  "flat guess"(random, chain) {
    const [root, flat] = [
      random.note("root", random.magnitude(50, 1e4)),
      random.choose<(x: number) => number>("F", {
        saturates: (x) => Math.tanh(x),
        underflows: (x) => Math.expm1(x),
        "is clipped": (x) => Math.max(-1, x),
      }),
    ];
    return {
      options: { residual: chain.with((_t, y, _yp, out) => (out[2] = flat(y[2] - root))) },
      end: chain.end.with(2, root),
      says: /guess/,
      never: MODEL_BLAMED,
    };
  },
  "step below the rounding of t"(random, { k, end }) {
    // The spacing of the times is about the time constant of B, or more.
    const start = random.note(
      "t0",
      2 ** Math.min(50, Math.round(Math.log2(random.magnitude(1e15, 1e17) / k))),
    );
    return {
      options: { tSpan: [start, start + 1] },
      end,
      says: /rounding of t|precision of t|resol/,
      never: /blows up|high-index/,
    };
  },
  "blow-up"(random, chain) {
    const [power, rate] = [random.note("power", random.pick([2, 3, 5])), random.uniform(1.5, 10)];
    const residual = chain.with((_t, y, yp, out) => (out[0] = yp[0] - rate * y[0] ** power));
    return { options: { residual, maxSteps: 10_000 }, says: /blows up/ };
  },
  "fast integrand"(random) {
    const rate = random.note("frequency", random.magnitude(1e5, 1e7));
    const integrand = (t: number, _y: Vec, _yp: Vec, out: Vec) => void (out[0] = Math.sin(rate * t));
    return { options: { quadrature: { size: 1, integrand } }, says: /integra/, never: /limited by y\[/ };
  },
  "integrand turns NaN"(random) {
    const edge = random.note("at", random.uniform(0.1, 0.9));
    const integrand = (t: number, _y: Vec, _yp: Vec, out: Vec) => void (out[0] = Math.sqrt(edge - t));
    return {
      options: { quadrature: { size: 1, integrand } },
      says: /integra.*(NaN|finite)/,
      never: /Loosen/,
    };
  },
  "many breakpoints"(random) {
    const length = random.note("count", Math.round(random.magnitude(1500, 1e4)));
    const breakpoints = Array.from({ length }, (_, i) => i / length);
    return { options: { breakpoints }, says: /breakpoints/, never: /limited by y\[/ };
  },
  "short maxStep": (random) => ({
    options: { maxStep: random.note("maxStep", random.magnitude(1e-7, 1e-4)) },
    says: /maxStep\b/,
    never: /limited by y\[/,
  }),
  "fast variable"(random, chain) {
    const [i, rate] = [chain.size > 3 ? chain.size - 1 : 1, random.magnitude(1e5, 1e6)];
    const residual = chain.with((t, y, yp, out) => {
      out[i] = yp[i] - rate * Math.cos(rate * t);
      out[2] = y[2];
    });
    return { options: { residual }, says: new RegExp(`y\\[${i}\\]`), never: /high-index|blows up|jacobian/ };
  },
  "unused variable": (_random, chain) => ({
    options: { residual: chain.with((_t, y, yp, out) => (out[2] = yp[0] + y[0])) },
    says: /singular-system.*y\[2\]/,
  }),
};

/** A solve that writes what is of no use. */
function spoiltSolve(random: Random): (r: Vec, z: Vec) => void {
  const value = random.note("it writes", random.pick([NaN, 0, Infinity]));
  return (_r, z) => void z.fill(value);
}

export const diagnoses: Family = {
  name: "diagnoses",
  title: "One fault in the options or the model, which the error must name",
  runs: 250,
  draw(random, library): Trial {
    const chain = new Chain(random);
    const { options, end, says, never } = random.choose("fault", FAULTS)(random, chain, library);
    const rtol = random.note("rtol", random.pick([1e-4, 1e-6, 1e-8]));
    const { residual, y0 } = chain;
    return {
      direct: false,
      refusal: { says, never },
      run() {
        const { y } = library.solveDae({ residual, y0, tSpan: [0, 1], rtol, maxSteps: 1000, ...options });
        return end ? [within("y at the end", y[y.length - 1], end, rtol, 1e-9)] : [];
      },
    };
  },
};
