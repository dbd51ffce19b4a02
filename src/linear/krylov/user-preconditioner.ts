import { callbackFailure } from "../../core/failure.js";
import { checkSynchronous, checkWritten } from "../../model/returned.js";
import type { Vector } from "../../wasm/workspace.js";
import type { Linearization } from "../../derivatives/linearization.js";
import { ASSUMED_SETUP_COST } from "../solver.js";
import { SystemView } from "../system-view.js";
import type { BoundPreconditioner, Preconditioner } from "./preconditioner.js";

/** A user's `Preconditioner`, in the form that the built-in ones have. */
export class UserPreconditioner implements BoundPreconditioner {
  readonly iterative = false;
  readonly keepsJacobian = false;
  readonly factorCost: number;
  readonly evaluationCost = 0;
  private readonly view: SystemView;

  constructor(
    private readonly preconditioner: Preconditioner,
    system: Linearization,
  ) {
    this.view = new SystemView(system);
    this.factorCost = preconditioner.setup ? ASSUMED_SETUP_COST : 0;
  }

  setup(): boolean {
    let returned: unknown;
    try {
      returned = this.preconditioner.setup?.(this.view.current());
    } catch (cause) {
      throw callbackFailure("preconditioner's setup", cause);
    }
    checkSynchronous("preconditioner's setup", returned);
    return true;
  }

  solve(r: Vector, z: Vector, side: "left" | "right" = "left"): boolean {
    let returned: unknown;
    try {
      returned = this.preconditioner.solve(this.view.lend(r), z.view, this.view.current(z), side);
    } catch (cause) {
      throw callbackFailure("preconditioner's solve", cause);
    }
    checkWritten("preconditioner's solve", returned, z.view, NaN, "z");
    return true;
  }
}
