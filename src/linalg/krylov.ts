import { COUNT, readChoice, readNumber, wholeBetween } from "../core/input.js";
import { Bicgstab } from "../linear/krylov/bicgstab.js";
import { Gmres } from "../linear/krylov/gmres.js";
import { Tfqmr } from "../linear/krylov/tfqmr.js";
import { checkIterativeKeys, iterate } from "./iteration.js";
import type { IterativeGmresOptions, IterativeOptions, IterativeSolution } from "./types.js";

/** Longer than in a time step, where the matrix is near a multiple of the identity and a failure can be retried. */
const DEFAULT_KRYLOV = 30;
/** GMRES keeps a square matrix of this order. */
const LARGEST_KRYLOV = 10_000;

function restarted(options: IterativeGmresOptions, flexible: boolean): IterativeSolution {
  checkIterativeKeys(options, "maxKrylov", "orthogonalization", "orthogonalizeAgainst");
  const settings = {
    maxKrylov: readNumber("maxKrylov", options.maxKrylov, wholeBetween(1, LARGEST_KRYLOV), DEFAULT_KRYLOV),
    classical:
      readChoice("orthogonalization", options.orthogonalization, ["modified", "classical"]) === "classical",
    orthogonalizeAgainst: readNumber("orthogonalizeAgainst", options.orthogonalizeAgainst, COUNT, Infinity),
    flexible,
  };
  return iterate(options, (space) => new Gmres(space, settings));
}

/**
 * Solves A·x = b by restarted GMRES, whose residual never rises.
 *
 * @example
 * ```ts
 * import { solveGmres } from "analemma/linalg";
 *
 * const { x } = solveGmres({ matrix: [[4, 1], [2, 3]], b: [6, 8] });
 * console.log(...x); // => 1.000 2.000
 * ```
 */
export function solveGmres(options: IterativeGmresOptions): IterativeSolution {
  return restarted(options, false);
}

/**
 * Solves A·x = b by flexible GMRES, for a preconditioner that varies from call to call. It keeps twice the vectors.
 *
 * @example
 * ```ts
 * import { solveFgmres } from "analemma/linalg";
 *
 * const { x } = solveFgmres({ matrix: [[4, 1], [2, 3]], b: [6, 8] });
 * console.log(...x); // => 1.000 2.000
 * ```
 */
export function solveFgmres(options: IterativeGmresOptions): IterativeSolution {
  return restarted(options, true);
}

/**
 * Solves A·x = b by BiCGStab, which keeps a few vectors however long it iterates.
 *
 * @example
 * ```ts
 * import { solveBicgstab } from "analemma/linalg";
 *
 * const { x } = solveBicgstab({ matrix: [[4, 1], [2, 3]], b: [6, 8] });
 * console.log(...x); // => 1.000 2.000
 * ```
 */
export function solveBicgstab(options: IterativeOptions): IterativeSolution {
  checkIterativeKeys(options);
  return iterate(options, (space) => new Bicgstab(space));
}

/**
 * Solves A·x = b by transpose-free QMR: like `solveBicgstab`, with a residual that falls more evenly.
 *
 * @example
 * ```ts
 * import { solveTfqmr } from "analemma/linalg";
 *
 * const { x } = solveTfqmr({ matrix: [[4, 1], [2, 3]], b: [6, 8] });
 * console.log(...x); // => 1.000 2.000
 * ```
 */
export function solveTfqmr(options: IterativeOptions): IterativeSolution {
  checkIterativeKeys(options);
  return iterate(options, (space) => new Tfqmr(space));
}
