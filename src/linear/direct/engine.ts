import { Failure } from "../../core/failure.js";
import { formatBytes } from "../../core/format.js";
import type { Layout } from "../../derivatives/layout.js";
import type { Linearization } from "../../derivatives/linearization.js";
import type { Jacobian } from "../../derivatives/store.js";
import type { AllKernels } from "../../wasm/kernels/index.js";
import type { Vector, Workspace } from "../../wasm/workspace.js";
import type { LinearEngine, RowSizes } from "../engine.js";
import { ShiftedSolver, type Factors } from "./shifted.js";

/** Costs in floating-point operations, as rough as a black-box residual allows. */
const CALL_COST = 150;
const RESIDUAL_COST_PER_UNKNOWN = 25;

/** A factorisation runs about this much faster per operation than a solve, which waits on memory. */
const FACTOR_EFFICIENCY = 2;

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

/** A stored Jacobian with one factorisation of it, in any storage. */
export class DirectEngine implements LinearEngine {
  readonly iterative = false;
  factorCost = 0;
  evaluationCost = 0;
  readonly jacobian: Jacobian;
  private readonly solver: ShiftedSolver;
  private evaluated = false;
  /** The cost of the factors behind the estimates; NaN after an evaluation, which may change them too. */
  private estimatedFor = NaN;

  /** An `approximate` layout may lack entries. */
  constructor(
    private readonly system: Linearization,
    layout: Layout,
    factors: Factors,
    workspace: Workspace,
    approximate = false,
  ) {
    this.jacobian = system.derivatives.matrices(system, layout, workspace, approximate);
    this.solver = new ShiftedSolver(this.jacobian, factors);
    this.#estimateCosts();
  }

  get keepsJacobian(): boolean {
    return this.jacobian.separate;
  }

  get rowSizes(): RowSizes {
    return this.jacobian;
  }

  readDiagonal({ view }: Vector): void {
    const { stateValues, layout } = this.jacobian;
    const entries = stateValues.view;
    for (let i = 0; i < view.length; i++) view[i] = entries[layout.locate(i, i)];
  }

  setup(evaluate: boolean): boolean {
    if (!evaluate && this.evaluated && this.keepsJacobian) return this.#factor();
    const coarsest = this.system.callbacks.jacobian ? 0 : COARSER_TRIES;
    for (let coarseness = 0; coarseness <= coarsest; coarseness++) {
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
    this.solver.solve(rightSide.address, x.address);
    return true;
  }

  solveTransposed(rightSide: Vector, x: Vector, kernels: AllKernels): boolean {
    this.solver.solveTransposed(rightSide.address, x.address, kernels);
    return true;
  }

  #factor(): boolean {
    const { solver, system } = this;
    system.model.stats.factorizations++;
    const regular = solver.factor(system.alpha);
    if (solver.factors.factorCost !== this.estimatedFor) this.#estimateCosts();
    return regular;
  }

  /** Sparse factors know their costs better after each factorisation. */
  #estimateCosts(): void {
    const { layout, cost } = this.jacobian;
    const { factorCost, solveCost } = this.solver.factors;
    const residualCost = CALL_COST + RESIDUAL_COST_PER_UNKNOWN * this.system.model.size;
    const iterationCost = residualCost + CALL_COST + solveCost;
    this.estimatedFor = factorCost;
    this.factorCost = (CALL_COST + 2 * layout.length + factorCost / FACTOR_EFFICIENCY) / iterationCost;
    this.evaluationCost = (cost * residualCost + 4 * layout.length) / iterationCost;
  }
}
