import { Failure } from "../../core/failure.js";
import { matchesResidual } from "../../derivatives/check/stored.js";
import { callJacobian } from "../../derivatives/given.js";
import type { Linearization } from "../../derivatives/linearization.js";
import { OutsideLayout, RecordingMatrix } from "../../derivatives/matrix.js";
import {
  compress,
  entriesOf,
  fitPattern,
  type Entries,
  type GivenPattern,
  type Pattern,
} from "../../derivatives/sparsity/pattern.js";
import type { AllKernels } from "../../wasm/kernels/index.js";
import type { Vector, Workspace } from "../../wasm/workspace.js";
import type { LinearEngine, RowSizes } from "../engine.js";
import type { DirectEngine } from "./engine.js";

type Build = (pattern: Pattern, workspace: Workspace) => DirectEngine;

/** With more than this share of its entries, a matrix is not worth telling from a full one. */
export const FULL_SHARE = 0.4;

/**
 * A direct engine on a pattern that is given or detected. An entry may be zero at the start, or lie behind a
 * branch; so if the Jacobian must be `exact`, each one is checked against F, and the pattern grows as needed.
 * `buildFull` serves where the matrix turns out to be nearly full.
 */
export function patternEngine(
  system: Linearization,
  given: GivenPattern | undefined,
  build: Build,
  exact: boolean,
  buildFull?: (workspace: Workspace) => DirectEngine,
): LinearEngine {
  return new PatternEngine(system, given && fitPattern(given, system.model.size), build, exact, buildFull);
}

class PatternEngine implements LinearEngine {
  readonly iterative = false;
  private inner: DirectEngine | undefined;
  private workspace: Workspace | undefined;
  /** Undefined once the matrix is stored in full. */
  private pattern: Pattern | undefined;
  /** A kink in F also fails the check. After each search that finds nothing, twice as many failures are let pass. */
  private excuses = 0;
  private fruitless = 0;

  constructor(
    private readonly system: Linearization,
    private readonly given: Pattern | undefined,
    private readonly build: Build,
    private readonly exact: boolean,
    private readonly buildFull: ((workspace: Workspace) => DirectEngine) | undefined,
  ) {}

  get keepsJacobian(): boolean {
    return this.inner?.keepsJacobian ?? true;
  }

  get factorCost(): number {
    return this.inner?.factorCost ?? 0;
  }

  get evaluationCost(): number {
    return this.inner?.evaluationCost ?? 0;
  }

  get rowSizes(): RowSizes | undefined {
    return this.inner?.rowSizes;
  }

  setup(evaluate: boolean): boolean {
    const inner = this.inner ?? this.#adopt(this.given ?? this.#search(true));
    if (this.system.callbacks.jacobian) return this.#setupGiven(inner, evaluate);
    const ready = inner.setup(evaluate);
    const { pattern } = this;
    if (!this.exact || !pattern || (ready && (!evaluate || matchesResidual(inner.jacobian)))) return ready;
    if (this.excuses-- > 0) return ready;

    const grown = this.#search(false);
    if (grown?.rowIndices.length === pattern.rowIndices.length) {
      this.excuses = 2 ** this.fruitless++ - 1;
      return ready;
    }
    this.excuses = 0;
    if (pattern === this.given) {
      this.system.model.warn(
        "pattern-incomplete",
        "the residual has entries that pattern lacks, so they were added.",
      );
    }
    return this.#adopt(grown).setup(true);
  }

  /** A user's `jacobian` may write an entry that it has not written before. */
  #setupGiven(inner: DirectEngine, evaluate: boolean): boolean {
    try {
      return inner.setup(evaluate);
    } catch (error) {
      if (this.given || !(error instanceof OutsideLayout)) throw error;
      return this.#adopt(this.#search(false)).setup(true);
    }
  }

  solve(rightSide: Vector, x: Vector): boolean {
    return this.inner?.solve(rightSide, x) ?? false;
  }

  solveTransposed(rightSide: Vector, x: Vector, kernels: AllKernels): boolean {
    return this.inner?.solveTransposed(rightSide, x, kernels) ?? false;
  }

  readDiagonal(out: Vector): void {
    this.inner?.readDiagonal(out);
  }

  #adopt(pattern: Pattern | undefined): DirectEngine {
    const { model } = this.system;
    this.workspace?.release();
    this.inner = undefined;
    const workspace = (this.workspace = model.workspace.child());
    this.pattern = pattern;
    this.inner = pattern ? this.build(pattern, workspace) : this.buildFull?.(workspace);
    if (this.inner) return this.inner;
    throw new Failure(
      "out-of-memory",
      `the Jacobian of these ${model.size} unknowns has too many entries to be stored as sparse.\n` +
        "Use dense() or band(), or gmres() with a preconditioner of your own.",
    );
  }

  /** The pattern so far with the entries that show now, or undefined if there are too many. */
  #search(aside: boolean): Pattern | undefined {
    const { system, pattern } = this;
    const { size } = system.model;
    const limit = this.buildFull ? FULL_SHARE * size * size : Infinity;
    const found = this.#record() ?? system.derivatives.pattern(system, aside, limit);
    if (!found) return undefined;
    const grown = compress(size, pattern ? [found, entriesOf(pattern)] : [found]);
    if (grown.rowIndices.length > limit) return undefined;
    if (!pattern || grown.rowIndices.length === pattern.rowIndices.length) return grown;
    // A coupling that has switched on, such as an upwind flux, is likely to turn around elsewhere or later.
    const { rows, columns } = entriesOf(grown);
    return compress(size, [
      { rows, columns },
      { rows: columns, columns: rows },
    ]);
  }

  /** The entries that the user's `jacobian` sets, unless it writes to the storage directly. */
  #record(): Entries | undefined {
    if (!this.system.callbacks.jacobian) return undefined;
    const matrix = new RecordingMatrix(this.system.model.size);
    const { alpha, model } = this.system;
    callJacobian(this.system, matrix, alpha);
    // ∂F/∂y is stored apart, and an entry of it may cancel in J(α).
    if (alpha !== 0 && model.callback !== "rhs") callJacobian(this.system, matrix, 0);
    return matrix.exposed && !this.pattern ? undefined : matrix;
  }
}
