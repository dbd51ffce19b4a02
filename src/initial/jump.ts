import { shortestStep } from "../driver/time.js";
import type { DaeContext } from "./context.js";

/** A change over one instant is a jump if this many more instants add less than it. */
const INSTANTS = 16;

/**
 * If F jumps right after the start, as `t > 0 ? 1 : 0` does, keeps it beyond the jump from now on, as a
 * breakpoint would. Returns whether it did. The system's residual is up to date before and after.
 */
export function passJump({ model, system, update }: DaeContext, stepSize: number): boolean {
  const start = model.clamp(system.t);
  const instant = Math.sign(stepSize) * shortestStep(start);
  const at = system.residual.view;
  const near = update.view;
  model.evaluate(start + instant, system, update);
  model.evaluate(start + INSTANTS * instant, system, model.scratch);
  const far = model.scratch.view;
  const jumps = near.some((value, i) => Math.abs(value - at[i]) > Math.abs(far[i] - value));
  if (!model.reductions.any(jumps)) return false;
  model[stepSize > 0 ? "earliest" : "latest"] = model.clamp(start + instant);
  system.evaluate();
  return true;
}
