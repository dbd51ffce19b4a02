import { refuse } from "../core/input.js";
import { weyl } from "../core/weyl.js";
import type { Linearization } from "../derivatives/linearization.js";
import { probeDiagonalMass, slopeResponse, LINEARITY_INCREMENT } from "../derivatives/mass.js";
import { Incidence } from "../linear/diagnosis/incidence.js";
import type { Vector, Workspace } from "../wasm/workspace.js";
import type { DaeContext } from "./context.js";

/** The responses of a linear F to two vast changes in y′ are in proportion to within this. */
const PROPORTION = 1e-9;

/** Division leaves an error in y′ of no more than this share, unless F is down to its rounding. */
const DIVISION_ERROR = 1e-8;

/** How F depends on y′ at a start. */
export class Mass {
  /** The variables whose derivative F lacks. */
  readonly algebraic: readonly number[];
  /** ∂F/∂y′, where each equation is linear in its own variable's derivative and holds no other. */
  diagonal: Vector | undefined;
  /** Whether F is linear in y′. */
  linear: boolean;
  /** Whether y′ follows from y by division alone. */
  explicit: boolean;

  /** The system's residual must be up to date. */
  constructor(
    private readonly context: DaeContext,
    workspace: Workspace,
  ) {
    const { system, model, settings, update } = context;
    const entries = workspace.vector(model.size);
    this.diagonal = probeDiagonalMass(system, entries, update) ? entries : undefined;
    this.linear = this.diagonal !== undefined || this.#respondsLinearly(entries);
    const candidates: number[] = [];
    for (let i = 0; i < model.size; i++) if (!this.diagonal || entries.view[i] === 0) candidates.push(i);
    this.explicit = this.diagonal !== undefined && !model.reductions.any(candidates.length > 0);
    const asked = settings.algebraic ?? candidates;
    if (!model.reductions.any(asked.length > 0)) {
      this.algebraic = asked;
      return;
    }
    const search = (): readonly number[] => lackingSlopes(system, asked);
    const lacking = model.settings.ranks?.findUnusedColumns(system, true, search) ?? search();
    if (
      settings.algebraic &&
      model.reductions.any(lacking.length < asked.length) &&
      model.stats.steps === 0
    ) {
      const wrong = asked.find((variable, k) => lacking[k] !== variable) ?? -1;
      refuse("algebraic", `lists ${model.variable(wrong)}, but the residual uses its derivative.`);
    }
    this.algebraic = lacking;
  }

  /** Whether the diagonal is zero, by chance of the guess, for a variable whose derivative F does hold. */
  get vanishes(): boolean {
    const zeros = this.diagonal?.view.reduce((count, entry) => count + Number(entry === 0), 0) ?? 0;
    return this.context.model.reductions.any(zeros > this.algebraic.length);
  }

  /** The mass may depend on the algebraic variables, so this must follow a change in them. */
  refresh(): void {
    const { system, update } = this.context;
    if (this.diagonal && !probeDiagonalMass(system, this.diagonal, update)) this.diagonal = undefined;
  }

  #respondsLinearly(first: Vector): boolean {
    const { system, model, update: change } = this.context;
    const { kernels, size } = model;
    for (let i = 0; i < size; i++) change.view[i] = (LINEARITY_INCREMENT * weyl(i)) / system.weights.view[i];
    kernels.copy(size, slopeResponse(system, change.address).address, first.address);
    kernels.scale(size, -2, change.address, change.address);
    const second = slopeResponse(system, change.address).view;
    const linear = first.view.every(
      (response, i) =>
        Number.isFinite(response) && Math.abs(second[i] + 2 * response) <= PROPORTION * Math.abs(response),
    );
    return !model.reductions.any(!linear);
  }

  /** With a diagonal mass, solves each differential equation for its derivative. Keeps the residual up to date. */
  solveForSlopes(): void {
    if (!this.diagonal) return;
    const { system, model, update: before } = this.context;
    const entries = this.diagonal.view;
    const residual = system.residual.view;
    const slopes = system.yp.view;
    model.kernels.copy(model.size, system.yp.address, before.address);
    let changed = false;
    for (let i = 0; i < entries.length; i++) {
      if (entries[i] === 0 || residual[i] === 0) continue;
      slopes[i] -= residual[i] / entries[i];
      changed = true;
    }
    if (!model.reductions.any(changed)) return;
    system.evaluate();
    if (!this.#misses(entries, before.view)) return;
    // A bounded term in y′, such as dry friction, has passed for linear under vast changes.
    this.diagonal = undefined;
    this.linear = this.explicit = false;
    model.kernels.copy(model.size, before.address, system.yp.address);
    system.evaluate();
  }

  /** Whether a differential equation is further from zero than the tolerances of y′ and y explain. */
  #misses(entries: Float64Array, before: Float64Array): boolean {
    const { system, model } = this.context;
    const { reductions } = model;
    const residual = system.residual.view;
    const weights = system.weights.view;
    const exceeds = (entry: number, i: number): boolean =>
      entry !== 0 &&
      Math.abs(residual[i] / entry) >
        DIVISION_ERROR * (Math.abs(system.yp.view[i]) + Math.abs(before[i])) + 1 / weights[i];
    if (!reductions.any(entries.some(exceeds))) return false;
    const moved = model.evaluateMoved(system.t, system, (y) =>
      weights.forEach((weight, i) => (y[i] += weyl(i + reductions.offset) / weight)),
    );
    return reductions.any(
      entries.some(
        (entry, i) => exceeds(entry, i) && Math.abs(residual[i]) > Math.abs(moved[i] - residual[i]),
      ),
    );
  }
}

/** Those of the variables whose derivative F lacks. */
function lackingSlopes(system: Linearization, variables: readonly number[]): readonly number[] {
  return system.model.withScratch((workspace) => {
    const incidence = new Incidence(system, workspace, true);
    if (!incidence.holdsAny(variables)) return variables;
    // Asking about each variable costs less than the pattern of ∂F/∂y′ if they are few, or if that is full.
    const lacking = variables.length > 200 && incidence.outsidePattern(variables, 100 * system.model.size);
    return lacking || variables.filter((variable) => !incidence.holdsAny([variable]));
  });
}
