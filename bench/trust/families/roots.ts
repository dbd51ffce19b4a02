import type { Family, Library, Trial } from "../family.js";
import { drawRtol, drawSize } from "../integration.js";
import { drawDirect, drawKrylov } from "../linear-solvers.js";
import { populate, type Block } from "../model.js";
import type { Random } from "../random.js";
import { ScaledModel } from "../scaled-model.js";

/** A function and its derivative. */
type Shape = readonly [(x: number) => number, (x: number) => number];

/** None is ever zero, though some come close, or change sign. */
const ROOTLESS: Record<string, (steep: number) => Shape> = {
  kink: (k) => [(x) => 1 + k * Math.abs(x), (x) => (x < 0 ? -k : k)],
  parabola: (k) => [(x) => 1 + k * x * x, (x) => 2 * k * x],
  cusp: (k) => [
    (x) => 1 + Math.sqrt(k * Math.abs(x)),
    (x) => (Math.sign(x) * Math.sqrt(k / Math.abs(x))) / 2,
  ],
  wave: (k) => [(x) => 1.5 + Math.cos(k * x), (x) => -k * Math.sin(k * x)],
  jump: () => [(x) => x + (x < 0 ? -1 : 1), () => 1],
  pole: () => [(x) => x + 1 / x, (x) => 1 - 1 / x ** 2],
  exponential: () => [Math.exp, Math.exp],
  bell: () => [(x) => 1 / (1 + x * x), (x) => (-2 * x) / (1 + x * x) ** 2],
  ledge: (k) => [(x) => 1.001 + Math.tanh(k * x), (x) => k / Math.cosh(k * x) ** 2],
};

/** Each increases, through a root at zero. */
const ROOTED: Record<string, (steep: number) => Shape> = {
  line: () => [(x) => x, () => 1],
  arctangent: (k) => [(x) => Math.atan(k ** 0.3 * x), (x) => k ** 0.3 / (1 + k ** 0.6 * x * x)],
  exponential: () => [(x) => Math.expm1(4 * x), (x) => 4 * Math.exp(4 * x)],
  kink: (k) => [(x) => (x < 0 ? x : k * x), (x) => (x < 0 ? 1 : k)],
  "wall before the root": (k) => [(x) => x + k * Math.max(0, x - 0.5), (x) => (x > 0.5 ? 1 + k : 1)],
  "triple root": () => [(x) => x ** 3, (x) => 3 * x * x],
  staircase: () => [(x) => x + 0.19 * Math.sin(5 * x), (x) => 1 + 0.95 * Math.cos(5 * x)],
  logarithm: () => [(x) => Math.log1p(x / 3.01), (x) => 1 / (3.01 + x)],
};

/** The shape at each of `size` points, about `centre`, with an exchange between neighbours, which keeps it monotone. */
function equations([value, slope]: Shape, centre: number, size: number, exchange: number): Block {
  return {
    size,
    bandwidth: Math.min(1, size - 1),
    algebraic: Array.from({ length: size }, (_, i) => i),
    rhs(_t, u, out, at) {
      for (let i = at; i < at + size; i++) {
        const flow = (i > at ? u[i - 1] - u[i] : 0) + (i < at + size - 1 ? u[i + 1] - u[i] : 0);
        out[i] = exchange * flow - value(u[i] - centre);
      }
    },
    jacobian(_t, u, add, at) {
      for (let i = 0; i < size; i++) {
        add(i, i, -slope(u[at + i] - centre));
        for (const j of [i - 1, i + 1].filter((j) => j >= 0 && j < size)) {
          add(i, i, -exchange);
          add(i, j, exchange);
        }
      }
    },
    exact: () => Array<number>(size).fill(centre),
  };
}

function search(random: Random, library: Library, blocks: Block[], hasRoot: boolean): Trial {
  const system = new ScaledModel(random, blocks);
  const { variables, size } = system;
  const [rtol, rest, exact] = [drawRtol(random), new Float64Array(size), system.exact(0, 0)];
  const atol = variables.map((unit) => 1e-3 * rtol * unit);
  const krylov = random.chance(0.35);
  const offset = random.note("guess off by", random.uniform(-3, 3));
  const even = random.chance(0.5);
  const options = {
    u0: exact.map((u, i) => u + variables[i] * offset * (even ? 1 : random.uniform(0.5, 1))),
    rtol,
    atol,
    uScale: variables.map((unit) => 1 / unit),
    maxIterations: hasRoot ? undefined : 100,
    linearSolver: (krylov ? drawKrylov : drawDirect)(random, library, system.structure),
  };
  const tolerances = exact.map((value, i) => rtol * Math.abs(value) + atol[i]);
  return {
    direct: !krylov,
    run() {
      const { u } = library.solveNonlinear({
        ...options,
        residual: (u, out, p) => system.residual(0, u, rest, out, p),
      });
      return hasRoot ? [{ what: "the root", computed: u, exact, tolerances }] : [];
    },
  };
}

export const rootless: Family = {
  name: "rootless",
  title: "Equations with no root, which come close to one or change sign",
  runs: 250,
  draw(random, library) {
    const name = random.note("shape", random.pick(Object.keys(ROOTLESS)));
    // A change of sign that is narrower than a tolerance is a root, as far as that tolerance asks.
    const farthest = name === "jump" || name === "pole" ? 1 : 1e9;
    const centre = random.note("about", random.pick([0, 1, random.magnitude(1, farthest)]));
    // A feature spans thousands of floating-point numbers, or a root could lie between two of them.
    const shape = ROOTLESS[name](random.note("steepness", random.magnitude(1, 1e12 / Math.max(1, centre))));
    const blocks = populate(
      random,
      Math.min(40, drawSize(random)),
      1,
      () => equations(shape, centre, 1, 0),
      "at rest",
    );
    const refusal = { says: /SolverError/, never: /no equation depends|too few variables/ };
    return { ...search(random, library, blocks, false), refusal };
  },
};

export const rooted: Family = {
  name: "rooted",
  title: "Equations with one root, behind kinks, walls, flats and fast exchange",
  runs: 300,
  draw(random, library) {
    const name = random.note("shape", random.pick(Object.keys(ROOTED)));
    const shape = ROOTED[name](random.note("steepness", random.magnitude(1, 1e9)));
    const centre = random.note("root", random.pick([1, 3.7, random.magnitude(1, 1e3)]));
    const size = drawSize(random);
    // Beside an exchange, a triple root is lost in rounding.
    if (name !== "triple root" && random.chance(0.5)) {
      const exchange = random.note("exchange", random.magnitude(0.1, 1e7));
      return search(random, library, [equations(shape, centre, size, exchange)], true);
    }
    return search(
      random,
      library,
      populate(random, size, 1e8, () => equations(shape, centre, 1, 0), "at rest"),
      true,
    );
  },
};
