import type { Workspace } from "../wasm/workspace.js";
import { createJacobian } from "./jacobian.js";
import type { Jacobian } from "./store.js";
import type { Layout } from "./layout.js";
import type { Linearization } from "./linearization.js";
import { detectEntries } from "./sparsity/detect.js";
import type { Entries } from "./sparsity/pattern.js";
import { Probe } from "./sparsity/probe.js";

/** The derivatives of F. Each member works at the point that `at` holds when the result is used. */
export interface Derivatives {
  /**
   * The entries of ∂F/∂y and ∂F/∂y′ that are not zero, or undefined if there are more than `limit`. With `aside`, also
   * those that vanish only at the point itself.
   */
  pattern(at: Linearization, aside: boolean, limit: number): Entries | undefined;
  /** ∂F/∂y and ∂F/∂y′, stored apart. An `approximate` layout may lack entries. */
  matrices(at: Linearization, layout: Layout, workspace: Workspace, approximate: boolean): Jacobian;
}

/** The default: difference quotients, for whatever the user's callbacks do not give. */
export const DIFFERENCE_QUOTIENTS: Derivatives = {
  pattern(at, aside, limit) {
    const scratch = at.model.workspace.child();
    try {
      return detectEntries(new Probe(at, scratch, aside, false), limit);
    } finally {
      scratch.release();
    }
  },
  matrices: createJacobian,
};
