import { Failure } from "../../core/failure.js";
import { formatBytes } from "../../core/format.js";
import type { Address } from "../../wasm/kernels/index.js";
import type { Vector, Workspace } from "../../wasm/workspace.js";
import type { LinearEngine, RowSizes } from "../engine.js";
import type { Layout } from "../../derivatives/layout.js";
import type { Linearization } from "../../derivatives/linearization.js";
import type { AbsorbingFactorization, Factorization } from "../lu/factorization.js";
import { matchesResidual } from "../../derivatives/check/stored.js";
import type { Jacobian } from "../../derivatives/jacobian.js";

/** Costs in floating-point operations, as rough as a black-box residual allows. */
const CALL_COST = 150;
const RESIDUAL_COST_PER_UNKNOWN = 25;

/** A factorisation runs about this much faster per operation than a solve, which waits on memory. */
const FACTOR_EFFICIENCY = 2;

/** An update of the Jacobian's diagonal, with its checks, in evaluations of F. */
const UPDATE_COST = 5;

/** How many times a singular Jacobian is evaluated again with larger increments. */
const COARSER_TRIES = 2;

/** Refuses, before any of it is allocated, storage that WebAssembly's memory cannot hold. */
export function checkFits(system: Linearization, solver: string, bytes: number, instead: string): void {
  const { heap } = system.model.workspace;
  if (bytes <= heap.maximumBytes - heap.bytesInUse) return;
  throw new Failure(
    "out-of-memory",
    `${solver} needs ${formatBytes(bytes)} for ${system.model.size} unknowns, and WebAssembly has ` +
      `${formatBytes(heap.maximumBytes - heap.bytesInUse)} left.\nUse ${instead}.`,
  );
}

/** Stores the Jacobian, equilibrates its rows and factorises it, in any storage. */
export class DirectEngine implements LinearEngine {
  readonly iterative = false;
  readonly keepsJacobian: boolean;
  factorCost = 0;
  evaluationCost = 0;
  private readonly jacobian: Jacobian;
  private readonly rowScales: Address;
  private readonly residualCost: number;
  private evaluated = false;
  /** The cost of the factors behind the estimates; NaN after an evaluation, which may change them too. */
  private estimatedFor = NaN;

  /** `factorLayout` is the header of the layout of `factors.values`. An `approximate` layout may lack entries. */
  constructor(
    private readonly system: Linearization,
    private readonly layout: Layout,
    private readonly factors: Factorization | AbsorbingFactorization,
    private readonly factorLayout: Address,
    workspace: Workspace,
    approximate = false,
  ) {
    const { size } = system.model;
    this.jacobian = system.derivatives.matrices(system, layout, workspace, approximate);
    this.keepsJacobian = this.jacobian.separate;
    this.rowScales = workspace.doubles(size);
    this.residualCost = CALL_COST + RESIDUAL_COST_PER_UNKNOWN * size;
    this.#estimateCosts();
  }

  get rowSizes(): RowSizes {
    return this.jacobian;
  }

  /** Sparse factors know their costs better after each factorisation. */
  #estimateCosts(): void {
    const { layout, factors, residualCost } = this;
    this.estimatedFor = factors.factorCost;
    const iterationCost = residualCost + CALL_COST + factors.solveCost;
    const evaluations = this.system.callbacks.jacobian
      ? 2
      : this.jacobian.updated
        ? UPDATE_COST
        : layout.groups.starts.length;
    this.factorCost =
      (CALL_COST + 2 * layout.length + factors.factorCost / FACTOR_EFFICIENCY) / iterationCost;
    this.evaluationCost = (evaluations * residualCost + 4 * layout.length) / iterationCost;
  }

  /** After an evaluation: whether the stored entries account for how F changes. It costs one evaluation of F. */
  matchesResidual(): boolean {
    return matchesResidual(this.system, this.layout, this.jacobian);
  }

  readDiagonal({ view }: Vector): void {
    const { doubles } = this.system.model.workspace.heap;
    for (let i = 0; i < view.length; i++)
      view[i] = doubles[this.jacobian.state / 8 + this.layout.locate(i, i)];
  }

  setup(evaluate: boolean): boolean {
    if (!evaluate && this.evaluated && this.keepsJacobian) return this.#factor();
    for (
      let coarseness = 0;
      coarseness <= (this.system.callbacks.jacobian ? 0 : COARSER_TRIES);
      coarseness++
    ) {
      this.system.model.stats.jacobianEvaluations++;
      this.estimatedFor = NaN;
      this.evaluated = this.jacobian.evaluate(coarseness);
      if (!this.evaluated) return false;
      if (this.#factor()) return true;
    }
    this.evaluated = false;
    return false;
  }

  solve(rightSide: Vector, x: Vector): boolean {
    const { kernels, size } = this.system.model;
    const { factors } = this;
    if ("apply" in factors) factors.apply(rightSide.address, x.address);
    else {
      kernels.multiply(size, rightSide.address, this.rowScales, x.address);
      factors.solve(x.address);
    }
    return true;
  }

  #factor(): boolean {
    const { model, alpha } = this.system;
    const { state, mass, massDiagonal, stateSums, massSums } = this.jacobian;
    const { rowScales, factors } = this;
    model.kernels.chooseRowScales(model.size, stateSums, alpha, massSums, rowScales);
    model.kernels.assemble(
      this.layout.address,
      state,
      alpha,
      mass,
      massDiagonal,
      rowScales,
      this.factorLayout,
      factors.values,
    );
    model.stats.factorizations++;
    const regular = factors.factor(rowScales) < 0;
    if (factors.factorCost !== this.estimatedFor) this.#estimateCosts();
    return regular;
  }
}
