import { padded } from "../../wasm/workspace.js";
import type { AdjointSystem } from "./system.js";

/** Where the backward stepper's one vector holds μ (first), q and λ. */
export interface Blocks {
  readonly size: number;
  readonly paramCount: number;
  /** In bytes. For an ODE, λ is μ. */
  readonly gradient: number;
  readonly lambda: number;
  readonly total: number;
}

export function layOut({ model, explicit }: AdjointSystem): Blocks {
  const { size } = model;
  const paramCount = model.keptParams.view.length;
  const tested = padded(size) + padded(paramCount);
  return {
    size,
    paramCount,
    gradient: 8 * padded(size),
    lambda: explicit ? 0 : 8 * tested,
    total: explicit ? tested : tested + padded(size),
  };
}
