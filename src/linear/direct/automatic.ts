import type { Workspace } from "../../wasm/workspace.js";
import type { LinearEngine } from "../engine.js";
import type { Linearization } from "../../derivatives/linearization.js";
import { BuiltInSolver, structureOf } from "../solver.js";
import { FULL_SHARE, patternEngine } from "./detected.js";
import { bandwidths, type Pattern } from "../../derivatives/sparsity/pattern.js";
import type { LinearSolver } from "../types.js";
import { BandLu } from "../lu/band-lu.js";
import { DenseLu } from "../lu/dense-lu.js";
import type { Factorization } from "../lu/factorization.js";
import { SparseLu } from "../lu/sparse-lu.js";
import { checkFits, type DirectEngine } from "./engine.js";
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

function chooseLu(pattern: Pattern): "dense" | "band" | "sparse" {
  const { size, rowIndices } = pattern;
  const { lower, upper } = bandwidths(pattern);
  const width = lower + upper + 1;
  if (width < size / 2 && (width <= NARROW_BAND || rowIndices.length >= FILLED_BAND * width * size))
    return "band";
  return size <= NEVER_SPARSE || rowIndices.length > FULL_SHARE * size * size ? "dense" : "sparse";
}

/** Factors for a matrix on this pattern: of the kind that `solver` names, unless that is a band too narrow for it. */
export function createLu(
  system: Linearization,
  workspace: Workspace,
  pattern: Pattern,
  solver: LinearSolver | undefined,
): Factorization {
  const { size } = pattern;
  const { lower, upper } = bandwidths(pattern);
  const { lu } = structureOf(solver);
  const fitsBand = typeof lu === "object" && lower <= lu.lower && upper <= lu.upper;
  const kind = typeof lu === "string" ? lu : fitsBand ? "band" : chooseLu(pattern);
  if (kind === "sparse") return new SparseLu(workspace, pattern);
  if (kind === "band") return new BandLu(workspace, size, lower, upper);
  checkFits(system, "the adjoint method", DenseLu.bytes(size), "forward sensitivities");
  return new DenseLu(workspace, size);
}

function bind(system: Linearization): LinearEngine {
  const { size, stats } = system.model;
  if (size <= ALWAYS_DENSE) return denseEngine(system, system.model.workspace);
  const buildFull = (workspace: Workspace): DirectEngine => {
    stats.linearSolver = "dense";
    return denseEngine(system, workspace);
  };
  const build = (pattern: Pattern, workspace: Workspace): DirectEngine => {
    const kind = (stats.linearSolver = chooseLu(pattern));
    if (kind === "band") return bandEngine(system, workspace, bandwidths(pattern));
    return kind === "dense" ? denseEngine(system, workspace) : sparseEngine(system, workspace, pattern);
  };
  stats.linearSolver = "none";
  return patternEngine(system, undefined, build, true, buildFull);
}
