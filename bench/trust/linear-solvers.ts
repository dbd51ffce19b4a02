import type { LinearSolver, Preconditioner, System, Vec } from "../../src/index.js";
import { BandMatrix } from "./band-matrix.js";
import type { Library } from "./family.js";
import type { Add } from "./model.js";
import type { Random } from "./random.js";

/** What a user knows of J = ∂F/∂y + alpha·∂F/∂y′. */
export interface Structure {
  readonly size: number;
  readonly bandwidth: number;
  entries(system: System, add: Add): void;
}

/** Dense factors above this size would take most of the benchmark's time. */
const LARGEST_DENSE = 100;

export function drawDirect(random: Random, library: Library, structure: Structure): LinearSolver | undefined {
  const { size, bandwidth } = structure;
  return random.choose<() => LinearSolver | undefined>("linear solver", {
    default: () => undefined,
    ...(size <= LARGEST_DENSE && { dense: () => library.dense() }),
    band: () => library.band({ lower: bandwidth, upper: bandwidth }),
    sparse: () => library.sparse(),
    "the user's": () => ({ name: "user", create: () => factors(structure, bandwidth) }),
  })();
}

export function drawKrylov(random: Random, library: Library, structure: Structure): LinearSolver {
  const { bandwidth } = structure;
  const name = random.note("linear solver", random.pick(["gmres", "gmres", "fgmres", "bicgstab", "tfqmr"]));
  const sides =
    name === "fgmres" ? (["right", "both"] as const) : (["left", "left", "right", "both"] as const);
  const side = random.note("side", random.pick(sides));
  const split = side === "both";
  const preconditioner = random.choose<() => Preconditioner | undefined>("preconditioner", {
    ...(!split && {
      none: () => undefined,
      Jacobi: () => library.blockDiagonal({ blockSize: 1 }),
      ilu: () => library.ilu(),
      band: () => library.bandPreconditioner({ lower: bandwidth, upper: bandwidth }),
      "the user's Jacobi, in other units": () =>
        scaled(factors(structure, 0), random.note("times", random.magnitude(1e-8, 1e8))),
    }),
    "the user's Jacobi": () => factors(structure, 0, split),
    "the user's LU": () => factors(structure, bandwidth, split),
  })();
  const maxKrylov = random.note("maxKrylov", random.pick([5, 5, 15]));
  return library[name]({ maxKrylov, ...(preconditioner && { preconditioner, side }) });
}

/** The factors of a band of J, as a preconditioner or a linear solver. */
function factors(structure: Structure, width: number, split = false) {
  const matrix = new BandMatrix(structure.size, width);
  return {
    setup: (system: System) => matrix.factorize((add) => structure.entries(system, add)),
    solve: (r: Vec, z: Vec, _system: System, side?: "left" | "right") =>
      matrix.solve(r, z, split ? side : undefined),
  };
}

function scaled(inner: Preconditioner, factor: number): Preconditioner {
  return {
    ...inner,
    solve(r, z, system, side) {
      inner.solve(r, z, system, side);
      for (let i = 0; i < z.length; i++) z[i] *= factor;
    },
  };
}
