import type { Workspace } from "../../wasm/workspace.js";
import type { LinearEngine } from "../engine.js";
import type { Linearization } from "../../derivatives/linearization.js";
import { BuiltInSolver } from "../solver.js";
import { patternEngine } from "./detected.js";
import { bandwidths, type Pattern } from "../../derivatives/sparsity/pattern.js";
import type { LinearSolver } from "../types.js";
import type { DirectEngine } from "./engine.js";
import { sparseEngine } from "./sparse.js";
import { bandEngine, denseEngine } from "./strided.js";

/** Up to this size, looking for structure costs more than it could save. */
const ALWAYS_DENSE = 32;

/** Up to this size, a sparse analysis does. */
const NEVER_SPARSE = 64;

/** A band is chosen if it is no wider than this, or if its entries fill this share of it. */
const NARROW_BAND = 25;
const FILLED_BAND = 0.25;

/** The default: dense, band or sparse LU, whichever suits the detected structure. */
export function automatic(): LinearSolver {
  return new BuiltInSolver("dense", bind);
}

function bind(system: Linearization): LinearEngine {
  const { size, stats } = system.model;
  if (size <= ALWAYS_DENSE) return denseEngine(system, system.model.workspace);
  const buildFull = (workspace: Workspace): DirectEngine => {
    stats.linearSolver = "dense";
    return denseEngine(system, workspace);
  };
  const build = (pattern: Pattern, workspace: Workspace): DirectEngine => {
    const widths = bandwidths(pattern);
    const width = widths.lower + widths.upper + 1;
    if (
      width < size / 2 &&
      (width <= NARROW_BAND || pattern.rowIndices.length >= FILLED_BAND * width * size)
    ) {
      stats.linearSolver = "band";
      return bandEngine(system, workspace, widths);
    }
    if (size <= NEVER_SPARSE) return buildFull(workspace);
    stats.linearSolver = "sparse";
    return sparseEngine(system, workspace, pattern);
  };
  stats.linearSolver = "none";
  return patternEngine(system, undefined, build, true, buildFull);
}
