// What the cases of every peer are put together from.
import type { LinearSolver } from "../../src/index.js";
import type { Package } from "./case.js";
import type { Pattern } from "./patterns.js";
import type { Settings } from "./peer.js";

/** One linear solver, as each side is told of it. */
export interface Linear {
  readonly label: string;
  readonly pattern?: Pattern;
  readonly settings: Settings;
  ours(library: Package): LinearSolver;
}

export const dense: Linear = {
  label: "dense",
  settings: { linear: "dense" },
  ours: (library) => library.dense(),
};

export const band = (halfBandwidth: number): Linear => ({
  label: "band",
  settings: { linear: "band", halfBandwidth },
  ours: (library) => library.band({ lower: halfBandwidth, upper: halfBandwidth }),
});

export const sparse = (pattern: Pattern): Linear => ({
  label: "sparse",
  pattern,
  settings: { linear: "sparse" },
  ours: (library) => library.sparse({ pattern }),
});

export const KRYLOV = { maxKrylov: 10, maxRestarts: 5 };

export const gmresWithIlu = (pattern: Pattern, krylov = KRYLOV): Linear => ({
  label: "GMRES, ILU(0)",
  pattern,
  settings: { linear: "gmres", preconditioner: "ilu", ...krylov },
  ours: (library) => library.gmres({ preconditioner: library.ilu({ pattern }), ...krylov }),
});

/** `count` tolerances from 10^−`from` to 10^−`to`. */
export const tolerances = (from: number, to: number, count: number): number[] =>
  Array.from({ length: count }, (_, k) =>
    Number((10 ** -(from + ((to - from) * k) / (count - 1))).toPrecision(2)),
  );

export const evenly = (end: number, count = 7): number[] =>
  Array.from({ length: count }, (_, k) => (k + 1 === count ? end : (end * (k + 1)) / count));

/** Times that end at `end`, each `factor` times the one before. */
export const growing = (end: number, factor: number, count = 7): number[] =>
  Array.from({ length: count }, (_, k) => end / factor ** (count - 1 - k));
