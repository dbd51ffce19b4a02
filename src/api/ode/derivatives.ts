import type { Derivatives } from "../../derivatives/linearization.js";
import { runtime } from "../../wasm/runtime.js";
import type { OdeOptions } from "./options.js";

/** The derivatives of f, as the linear solvers call them. They turn a stored ∂f/∂y into α·I − ∂f/∂y themselves. */
export function adaptDerivatives(
  jacobian: OdeOptions["jacobian"],
  times: OdeOptions["jacobianTimes"],
): Derivatives {
  return {
    jacobian: jacobian && ((t, y, _yp, _alpha, J, p) => jacobian(t, y, J, p)),
    jacobianTimes:
      times &&
      ((t, y, spare, alpha, v, out, p) => {
        const { kernels } = runtime();
        // The staged y′ is of no use to an ODE, so it keeps v safe from a callback that writes to its inputs.
        kernels.copy(v.length, v.byteOffset, spare.byteOffset);
        const returned: unknown = times(t, y, v, out, p);
        kernels.linearSum(v.length, alpha, spare.byteOffset, -1, out.byteOffset, out.byteOffset);
        return returned;
      }),
  };
}
