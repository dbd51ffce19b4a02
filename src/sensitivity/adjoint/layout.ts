import { padded } from "../../wasm/workspace.js";
import type { AdjointSystem } from "./system.js";

/** Where the backward stepper's one vector holds μ (first), q and λ. */
export interface Blocks {
  readonly size: number;
  readonly paramCount: number;
  /** In bytes. */
  readonly gradient: number;
  /** For an ODE, λ is μ. Otherwise it is here only if an iteration needs its prediction. */
  readonly lambda: number | undefined;
  readonly total: number;
}

export function layOut({ model, explicit, solver }: AdjointSystem): Blocks {
  const { size } = model;
  const paramCount = model.keptParams.view.length;
  const tested = padded(size) + padded(paramCount);
  const predicted = !explicit && !solver.cheap;
  return {
    size,
    paramCount,
    gradient: 8 * padded(size),
    lambda: explicit ? 0 : predicted ? 8 * tested : undefined,
    total: predicted ? tested + padded(size) : tested,
  };
}
