import type { SolverErrorCode } from "../../core/errors.js";
import { Failure } from "../../core/failure.js";
import type { Linearization } from "../../derivatives/linearization.js";
import { probeDiagonalMass } from "../../derivatives/mass.js";
import type { Model } from "../../model/model.js";
import type { Workspace } from "../../wasm/workspace.js";
import { findDependence } from "./dependence.js";
import { findImbalance, findUnused, type Shortage } from "./structure.js";

/**
 * Looks into a failure with memory of its own. What goes wrong meanwhile must not hide that failure. Most searches
 * need all the equations in one place, so ranks make only those that are `collective`.
 */
export function investigate<T>(
  model: Model,
  look: (workspace: Workspace) => T,
  collective = false,
): T | undefined {
  const { ranks } = model.settings;
  if (ranks && !collective) return undefined;
  try {
    return model.withScratch(look);
  } catch (error) {
    // The other ranks would not know that this one had given up.
    if (ranks) throw error;
    return undefined;
  }
}

/**
 * A fault of the equations that no state or step size can mend. Given a `flatCode`, it also reports equations that
 * are only flat at the system's point.
 */
export function explainDefect(system: Linearization, flatCode?: SolverErrorCode): Failure | undefined {
  const { model } = system;
  const shortage =
    investigate(model, (workspace) => findUnused(system, workspace, [...system.y.view.keys()]), true) ??
    investigate(model, (workspace) => findImbalance(system, workspace));
  if (shortage) return shortage.flat && !flatCode ? undefined : explain(shortage, flatCode);
  const cause = investigate(model, () => findDependence(system));
  return cause === undefined ? undefined : explain({ cause, flat: false });
}

/**
 * An iterative solver never learns that a column of J is zero, and gives that variable any value. Only `algebraic`
 * variables can be unused; without that list, any that is not known to have its derivative in F.
 */
export function refuseUnused(system: Linearization, algebraic: readonly number[] | undefined): void {
  const { model } = system;
  if (algebraic && !model.reductions.any(algebraic.length > 0)) return;
  const variables = algebraic ?? model.withScratch((workspace) => withoutKnownMass(system, workspace));
  const shortage = model.withScratch((workspace) => findUnused(system, workspace, variables));
  if (shortage) throw explain(shortage, "no-consistent-start");
}

function withoutKnownMass(system: Linearization, workspace: Workspace): number[] {
  const { y: mass, yp: scratch } = system.model.createState(workspace);
  system.evaluate();
  const known = probeDiagonalMass(system, mass, scratch);
  const variables: number[] = [];
  for (let i = 0; i < mass.view.length; i++) if (!known || mass.view[i] === 0) variables.push(i);
  return variables;
}

function explain({ cause, flat }: Shortage, flatCode?: SolverErrorCode): Failure {
  const code = (flat && flatCode) || "singular-system";
  const remedy = !flat
    ? "Check that the residual uses every variable, and that no equation repeats another."
    : code === "singular-system"
      ? "Give the flat term a small slope, or stop here with an event."
      : "Give a closer guess.";
  return new Failure(code, `${cause}.\n${remedy}`);
}
