import { Failure } from "../../core/failure.js";
import type { Vec } from "../../core/types.js";
import { callWriter } from "../../model/returned.js";
import type { Iterate } from "../../nonlinear/roots/iterate.js";
import type { Newton } from "../../nonlinear/roots/newton.js";
import type { NonlinearSensitivityOptions } from "../../nonlinear/roots/types.js";
import { copyOut } from "../../wasm/transfer.js";
import type { Vector } from "../../wasm/workspace.js";
import { FORCING, notDifferentiable } from "./polish.js";
import { RootQuotients } from "./quotients.js";

/** A sensitivity is corrected until it changes by this share of `rtol`, within these bounds. */
const MARGIN = 0.01;
const TIGHTEST = 1e-10;
const LOOSEST = 1e-6;

/** Corrections that shrink by less than this have met rounding, which may leave this share of the result at most. */
const CONTRACTION = 0.5;
const ACCEPTABLE = 1e-5;

/**
 * Solves ∂F/∂u·s + ∂F/∂p = 0 by defect correction. The solver's own J, which may be rough or an approximation by
 * design, only guides the iteration.
 */
export class RootSensitivities {
  private readonly quotients: RootQuotients | undefined;
  private readonly sensitivity: Vector;
  private readonly update: Vector;
  private readonly defect: Vector;
  /** ∂F/∂p by differences, or the change in p for the user's equations. */
  private readonly source: Vector;

  constructor(
    private readonly iterate: Iterate,
    private readonly newton: Newton,
    private readonly equations: NonlinearSensitivityOptions["residual"],
  ) {
    const { workspace, size, keptParams } = iterate.model;
    this.quotients = equations ? undefined : new RootQuotients(iterate);
    this.sensitivity = workspace.vector(size);
    this.update = workspace.vector(size);
    this.defect = workspace.vector(size);
    this.source = workspace.vector(equations ? keptParams.view.length : size);
  }

  /** ∂u/∂p[index] */
  solve(index: number): Vec {
    const { iterate, sensitivity, update, defect } = this;
    const { model, system, scales, base, settings } = iterate;
    const { kernels, size } = model;
    const aim = Math.min(Math.max(MARGIN * settings.rtol, TIGHTEST), LOOSEST);
    kernels.fill(size, 0, sensitivity.address);
    this.quotients?.byParameter(index, this.source);
    for (let previous = Infinity; ;) {
      this.#findDefect(index);
      system.forcing = FORCING;
      system.tolerance = FORCING * iterate.merit(defect);
      const solved = this.newton.engine.solve(defect, update);
      // A Krylov solve that gets nowhere gives a small update too.
      if (!solved && !(iterate.search.reduction > 0 && iterate.search.reduction < CONTRACTION))
        throw linearFailure(index);
      kernels.linearSum(size, 1, sensitivity.address, -1, update.address, sensitivity.address);
      const change = scales.distance(update, base);
      const length = scales.distance(sensitivity, base);
      if (!(length < Infinity)) throw notDifferentiable();
      if (change <= aim * length) break;
      if (change <= CONTRACTION * previous) previous = change;
      else if (change <= ACCEPTABLE * length) break;
      // F may vary on a finer scale than J was taken on.
      else if (scales.refine() && this.newton.setup()) previous = Infinity;
      else throw notDifferentiable();
    }
    return copyOut(sensitivity.view);
  }

  #findDefect(index: number): void {
    const { quotients, sensitivity, update, defect, source } = this;
    const { model, scales, base } = this.iterate;
    const { kernels, size } = model;
    const length = scales.relativeLength(sensitivity, base);
    if (!quotients) this.#callEquations(index);
    else if (length === 0) kernels.copy(size, source.address, defect.address);
    else {
      kernels.scale(size, 1 / length, sensitivity.address, update.address);
      quotients.along(update, defect);
      kernels.linearSum(size, length, defect.address, 1, source.address, defect.address);
    }
    if (model.reductions.isFinite(defect.address)) return;
    throw new Failure(
      "not-finite",
      quotients
        ? `residual has no finite derivative with respect to p[${index}].\nCheck that it is smooth at the root.`
        : `sensitivity.residual left an entry unwritten or not finite for p[${index}].\nCheck its arithmetic.`,
    );
  }

  #callEquations(index: number): void {
    const { sensitivity, update, defect, source, equations } = this;
    const { model, system } = this.iterate;
    model.stage(system, defect);
    model.kernels.copy(model.size, sensitivity.address, update.address);
    source.view.fill(0)[index] = 1;
    callWriter("sensitivity.residual", defect.view, () =>
      equations?.(model.staged.y.view, update.view, source.view, defect.view, model.params.view),
    );
  }
}

function linearFailure(index: number): Failure {
  return new Failure(
    "sensitivity-failed",
    `the linear solver did not converge for the sensitivity to p[${index}].\n` +
      "Use a stronger preconditioner, a larger maxKrylov, or a direct solver.",
  );
}
