import type { Ranks } from "../../model/ranks.js";
import type { Vector } from "../../wasm/workspace.js";
import type { LinearEngine, RowSizes } from "../engine.js";
import type { Linearization } from "../../derivatives/linearization.js";
import type { BuiltInPreconditioner } from "./preconditioner.js";

/** Binds one of our preconditioners. In a solve that ranks share, each has its own, of its own block of J. */
export function bindBuiltIn(preconditioner: BuiltInPreconditioner, system: Linearization): LinearEngine {
  const { ranks } = system.model.settings;
  return ranks ? new RankBlock(system, ranks, preconditioner) : preconditioner.bind(system);
}

/**
 * Differences are taken with the halo held still, as in the IDA guide's section 4.7. So they show this rank's block
 * alone, and each rank may take as many as it needs. All that steers the solve is then agreed on.
 */
class RankBlock implements LinearEngine {
  readonly iterative = false;
  factorCost = 0;
  evaluationCost = 0;
  private readonly inner: LinearEngine;

  constructor(
    private readonly system: Linearization,
    private readonly ranks: Ranks,
    preconditioner: BuiltInPreconditioner,
  ) {
    this.inner = ranks.locally(() => preconditioner.bind(system));
  }

  get keepsJacobian(): boolean {
    return this.inner.keepsJacobian;
  }

  get rowSizes(): RowSizes | undefined {
    return this.inner.rowSizes;
  }

  setup(evaluate: boolean): boolean {
    const { system, ranks, inner } = this;
    const { model } = system;
    const exchange = (): void => model.evaluate(system.t, system, model.scratch);
    const ready = ranks.locally(() => inner.setup(evaluate), evaluate ? exchange : undefined);
    this.factorCost = ranks.maximum(inner.factorCost);
    this.evaluationCost = ranks.maximum(inner.evaluationCost);
    return !model.reductions.any(!ready);
  }

  solve(rightSide: Vector, x: Vector): boolean {
    return this.inner.solve(rightSide, x);
  }
}
