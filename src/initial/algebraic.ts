import type { Linearization } from "../derivatives/linearization.js";
import { detectEntries } from "../derivatives/sparsity/detect.js";
import { Probe } from "../derivatives/sparsity/probe.js";

/** Those of the variables whose derivative F lacks. */
export function lackingSlopes(system: Linearization, variables: readonly number[]): readonly number[] {
  const { size, workspace } = system.model;
  const scratch = workspace.child();
  try {
    const probe = new Probe(system, scratch, true, true);
    const masks = new Int32Array(size);
    const holdsAny = (listed: readonly number[]): boolean => {
      probe.begin();
      for (const variable of listed) probe.move(variable, variable + 1);
      return probe.mark(masks, 1);
    };
    if (!holdsAny(variables)) return variables;
    // Asking about each variable costs less than the pattern of ∂F/∂y′ if they are few, or if that is full.
    const entries = variables.length > 200 ? detectEntries(probe, 100 * size) : undefined;
    if (!entries) return variables.filter((variable) => !holdsAny([variable]));
    masks.fill(0);
    for (let k = 0; k < entries.columns.length; k++) masks[entries.columns[k]] = 1;
    return variables.filter((variable) => masks[variable] === 0);
  } finally {
    scratch.release();
  }
}
