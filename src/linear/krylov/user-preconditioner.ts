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
    const name = "preconditioner's setup";
    const returned = this.view.call(name, (system) => this.preconditioner.setup?.(system));
    checkSynchronous(name, returned);
    return true;
  }

  solve(r: Vector, z: Vector, side: "left" | "right" = "left", disposable = false): boolean {
    const name = "preconditioner's solve";
    const input = disposable ? r.view : this.view.lend(r);
    const returned = this.view.call(name, (system) => this.preconditioner.solve(input, z.view, system, side), z);
    checkWritten(name, returned, z.view, NaN, "z");
    return true;
  }
}
