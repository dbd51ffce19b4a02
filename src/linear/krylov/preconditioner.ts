import type { Vec } from "../../core/types.js";
import type { Vector } from "../../wasm/workspace.js";
import type { LinearEngine } from "../engine.js";
import type { Linearization } from "../../derivatives/linearization.js";
import { checkSynchronous, checkWritten } from "../../model/returned.js";
import { ASSUMED_SETUP_COST } from "../solver.js";
import { SystemView } from "../system-view.js";
import type { System } from "../types.js";

/** A cheap approximation to J = ∂F/∂y + alpha·∂F/∂y′, which speeds up a Krylov solver. */
export interface Preconditioner {
  /** Prepares for the present point and alpha. Called when the old ones have come to cost iterations. */
  setup?(system: System): void;
  /**
   * Writes z ≈ J⁻¹·r, into every entry of `z`. NaN or ±Infinity asks for a new `setup` or a smaller step. Where
   * the solver's `side` is "both", J ≈ L·R, and this solves with the factor that `side` names.
   */
  solve(r: Vec, z: Vec, system: System, side: "left" | "right"): void;
}

/** A preconditioner bound to a system. Only one that is split in two heeds `side`. */
export interface BoundPreconditioner extends LinearEngine {
  solve(r: Vector, z: Vector, side?: "left" | "right"): boolean;
}

/**
 * One of our own preconditioners. A Krylov solver binds it directly, counts its calls as `preconditionerSetups` and
 * `preconditionerSolves`, and never passes its `solve` one vector for both arguments.
 */
export class BuiltInPreconditioner implements Preconditioner {
  constructor(
    readonly name: string,
    readonly bind: (system: Linearization) => LinearEngine,
  ) {}

  solve(): void {
    throw new TypeError(`${this.name}() works only as the preconditioner option of a Krylov solver.`);
  }
}

/** A user's `Preconditioner`, in the form that the built-in ones have. Its `solve` may overwrite r. */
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

  solve(r: Vector, z: Vector, side: "left" | "right" = "left"): boolean {
    const name = "preconditioner's solve";
    const returned = this.view.call(
      name,
      (system) => this.preconditioner.solve(r.view, z.view, system, side),
      z,
    );
    checkWritten(name, returned, z.view, NaN, "z");
    return true;
  }
}
