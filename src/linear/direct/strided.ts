import { checkKeys, readNumber, WHOLE } from "../../core/input.js";
import { StridedLayout } from "../../derivatives/layout.js";
import type { Linearization } from "../../derivatives/linearization.js";
import type { Workspace } from "../../wasm/workspace.js";
import { BandLu } from "../lu/band-lu.js";
import { DenseLu } from "../lu/dense-lu.js";
import { BuiltInSolver } from "../solver.js";
import type { LinearSolver } from "../types.js";
import { checkFits, DirectEngine } from "./engine.js";

/** How far the entries of a band matrix reach from its diagonal. */
export interface BandOptions {
  /** Equation i may depend on variables down to i − lower, */
  lower: number;
  /** and up to i + upper. */
  upper: number;
}

export function denseEngine(system: Linearization, workspace: Workspace): DirectEngine {
  const { size } = system.model;
  checkFits(system, "dense()", 2 * DenseLu.bytes(size), "band(), sparse() or gmres()");
  const factors = new DenseLu(workspace, size);
  const layout = new StridedLayout(workspace, size);
  return new DirectEngine(system, layout, factors, workspace);
}

export function bandEngine(
  system: Linearization,
  workspace: Workspace,
  { lower, upper }: BandOptions,
): DirectEngine {
  const { size } = system.model;
  const jacobianBytes = 8 * size * Math.min(lower + upper + 1, 2 * size);
  checkFits(system, "band()", BandLu.bytes(size, lower, upper) + jacobianBytes, "sparse() or gmres()");
  const factors = new BandLu(workspace, size, lower, upper);
  const layout = new StridedLayout(workspace, size, factors);
  return new DirectEngine(system, layout, factors, workspace);
}

/**
 * LU factorisation of the full matrix: for small systems, and those where most equations hold most variables.
 *
 * @example
 * ```ts
 * import { dense, solveDae } from "analemma";
 *
 * solveDae({
 *   residual: (t, y, yp, out) => (out[0] = yp[0] + y[0]),
 *   y0: [1],
 *   tSpan: [0, 1],
 *   linearSolver: dense(),
 * });
 * ```
 */
export function dense(): LinearSolver {
  return new BuiltInSolver("dense", (system) => denseEngine(system, system.model.workspace), false, {
    lu: "dense",
  });
}

/**
 * LU factorisation of a band matrix: for chains, and meshes numbered row by row.
 *
 * @example
 * ```ts
 * import { band, solveDae } from "analemma";
 *
 * solveDae({
 *   residual(t, y, yp, out) {
 *     for (let i = 0; i < y.length; i++) out[i] = yp[i] + y[i] - (i > 0 ? y[i - 1] : 1);
 *   },
 *   y0: new Float64Array(100),
 *   tSpan: [0, 10],
 *   linearSolver: band({ lower: 1, upper: 0 }),
 * });
 * ```
 */
export function band(options: BandOptions): LinearSolver {
  checkKeys("", options, ["lower", "upper"]);
  const widths = {
    lower: readNumber("lower", options.lower, WHOLE),
    upper: readNumber("upper", options.upper, WHOLE),
  };
  const bind = (system: Linearization): DirectEngine => bandEngine(system, system.model.workspace, widths);
  return new BuiltInSolver("band", bind, false, { lu: widths });
}
