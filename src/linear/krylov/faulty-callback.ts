import { Failure } from "../../core/failure.js";
import { weyl } from "../../core/weyl.js";
import type { Linearization } from "../../derivatives/linearization.js";
import type { Vector } from "../../wasm/workspace.js";
import type { JacobianOperator } from "./jacobian-operator.js";
import type { KrylovMethod } from "./method.js";
import { UserPreconditioner } from "./preconditioner.js";

/**
 * Calls the user's `jacobianTimes` and preconditioner with a finite vector, at a point where F is finite, and names
 * the first whose result cannot be right. The method's vectors are scratch.
 */
export function findFaultyCallback(
  system: Linearization,
  operator: JacobianOperator,
  { residual: input, spare: output }: KrylovMethod,
): Failure | undefined {
  const { kernels, reductions, size } = system.model;
  const ownProduct = system.callbacks.jacobianTimes !== undefined;
  const ownPreconditioner = operator.preconditioner instanceof UserPreconditioner;
  if (!(ownProduct || ownPreconditioner) || !reductions.isFinite(system.residual.address)) return undefined;
  const fillInput = (): void => {
    for (let i = 0; i < size; i++) input.view[i] = weyl(i + reductions.offset);
  };
  // A failed solve may have left NaN in the padding.
  kernels.fill(size % 2, 0, input.address + 8 * size);

  if (ownProduct) {
    fillInput();
    operator.multiply(input, 1, output, 1);
    if (!reductions.isFinite(output.address)) {
      return new Failure(
        "invalid-jacobian",
        `jacobianTimes left ${describe(output, "out", notFinite)}, although v and the equations are finite.\n` +
          "Write a finite number into every entry of out.",
      );
    }
  }
  if (!ownPreconditioner) return undefined;
  const advice = "It must write an approximation to J⁻¹·r into every entry of z.";
  for (const side of ["left", "right"] as const) {
    if (operator.side !== side && operator.side !== "both") continue;
    fillInput();
    operator.precondition(input, output, side);
    for (const isFaulty of [notFinite, (value: number) => value === 0]) {
      if (!reductions.any(output.view.some(isFaulty))) continue;
      return new Failure(
        "newton-failed",
        `the preconditioner's solve left ${describe(output, "z", isFaulty)}, for an r whose entries are all between 1 and 2.\n${advice}`,
      );
    }
  }
  return undefined;
}

const notFinite = (value: number): boolean => !Number.isFinite(value);

function describe({ view }: Vector, name: string, isFaulty: (value: number) => boolean): string {
  const index = view.findIndex(isFaulty);
  if (index < 0) return `a faulty entry in ${name} on another rank`;
  return Number.isNaN(view[index])
    ? `${name}[${index}] unwritten or NaN`
    : `${name}[${index}] = ${view[index]}`;
}
