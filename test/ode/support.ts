import type { DaeOptions, OdeOptions } from "../../src/index.js";

/** f, from a residual of the form y′ − f. It passes on what that returns, and leaves what that leaves unwritten. */
export function rhsOf(residual: DaeOptions["residual"]): OdeOptions["rhs"] {
  return (t, y, out, p) => {
    const returned = residual(t, y, new Float64Array(y.length), out, p);
    for (let i = 0; i < out.length; i++) out[i] = -out[i];
    return returned;
  };
}
