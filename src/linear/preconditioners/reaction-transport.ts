import {
  checkKeys,
  COUNT,
  readBoolean,
  readChoice,
  readNumber,
  readOptionalFunction,
  refuse,
} from "../../core/input.js";
import type { Vec } from "../../core/types.js";
import type { Workspace } from "../../wasm/workspace.js";
import { DirectEngine } from "../direct/engine.js";
import { BuiltInPreconditioner, type Preconditioner } from "../krylov/preconditioner.js";
import type { Linearization } from "../../derivatives/linearization.js";
import { patternEngine } from "../direct/detected.js";
import { SparseLayout } from "../../derivatives/sparsity/layout.js";
import { readPattern, type Pattern, type SparsityPattern } from "../../derivatives/sparsity/pattern.js";
import { blockEngine, checkBlocks } from "./block-diagonal.js";
import { GaussSeidel } from "./gauss-seidel.js";
import { SplittingEngine, type Term } from "./splitting.js";

/**
 * The options of `reactionTransport`, for a residual M·y′ − reaction − transport with a diagonal M, whose unknowns
 * are ordered by mesh point and then by species. Give either term, or both.
 */
export interface ReactionTransportOptions {
  /** Writes the terms that couple the species at one mesh point, and nothing else. */
  reaction?(this: void, t: number, y: Vec, out: Vec, p: Vec): void;
  /** The unknowns at each mesh point. Needed with `reaction`. */
  blockSize?: number;
  /** Writes the terms that couple mesh points. */
  transport?(this: void, t: number, y: Vec, out: Vec, p: Vec): void;
  /** The entries of the Jacobian of `transport` that may be nonzero. Default: detected. */
  pattern?: SparsityPattern;
  /** The Gauss-Seidel sweeps that stand for the inverse of the transport factor. Default 5. */
  sweeps?: number;
  /** With both terms, the one that determines the algebraic variables; the other corrects it. Default "reaction". */
  dominant?: "reaction" | "transport";
  /** Whether to solve with the dominant term before the other, and not after it. Default false. */
  reversed?: boolean;
}

/** As in Brown, Hindmarsh and Petzold (1994), section 5.2. */
const DEFAULT_SWEEPS = 5;

function reactionTerm(options: ReactionTransportOptions): Term | undefined {
  const evaluate = readOptionalFunction("reaction", options.reaction);
  const blockSize = readNumber("blockSize", options.blockSize, COUNT, evaluate ? undefined : 1);
  const bind = (system: Linearization): DirectEngine => {
    checkBlocks(system, "reactionTransport", blockSize);
    return blockEngine(system, system.model.workspace, blockSize);
  };
  return evaluate && { name: "reaction", evaluate, bind };
}

function transportTerm(options: ReactionTransportOptions): Term | undefined {
  const evaluate = readOptionalFunction("transport", options.transport);
  const sweeps = readNumber("sweeps", options.sweeps, COUNT, DEFAULT_SWEEPS);
  const given = options.pattern === undefined ? undefined : readPattern(options.pattern);
  const bind: Term["bind"] = (system) => {
    const build = (pattern: Pattern, workspace: Workspace): DirectEngine => {
      const layout = new SparseLayout(workspace, pattern);
      const relaxation = new GaussSeidel(workspace, pattern, sweeps);
      return new DirectEngine(system, layout, relaxation, workspace);
    };
    return patternEngine(system, given, build, false);
  };
  return evaluate && { name: "transport", evaluate, bind };
}

/**
 * Preconditions a reaction-transport system by treating its two terms apart: reactions exactly, a mesh point at a
 * time, and transport by Gauss-Seidel sweeps (Brown, Hindmarsh and Petzold, 1994, section 4).
 *
 * @example
 * ```ts
 * import { gmres, reactionTransport, solveDae, type Vec } from "analemma";
 *
 * const react = (y: Vec, i: number) => -1e3 * y[i] ** 2;
 * const flow = (y: Vec, i: number) => 50 * ((i > 0 ? y[i - 1] : 1) - y[i]);
 * const preconditioner = reactionTransport({
 *   blockSize: 1,
 *   reaction: (t, y, out) => out.forEach((_, i) => (out[i] = react(y, i))),
 *   transport: (t, y, out) => out.forEach((_, i) => (out[i] = flow(y, i))),
 * });
 * solveDae({
 *   residual: (t, y, yp, out) => out.forEach((_, i) => (out[i] = yp[i] - react(y, i) - flow(y, i))),
 *   y0: new Float64Array(100),
 *   tSpan: [0, 1],
 *   linearSolver: gmres({ preconditioner }),
 * });
 * ```
 */
export function reactionTransport(options: ReactionTransportOptions): Preconditioner {
  checkKeys("", options, ["reaction", "blockSize", "transport", "pattern", "sweeps", "dominant", "reversed"]);
  const terms = [reactionTerm(options), transportTerm(options)].filter((term) => term !== undefined);
  if (terms.length === 0) refuse("reaction", "is missing, and so is transport. Give either, or both.");
  if (readChoice("dominant", options.dominant, ["reaction", "transport"]) === "transport") terms.reverse();
  const reversed = readBoolean("reversed", options.reversed, false);
  return new BuiltInPreconditioner(
    "reactionTransport",
    (system) => new SplittingEngine(system, terms[0], terms.at(1), reversed),
  );
}
