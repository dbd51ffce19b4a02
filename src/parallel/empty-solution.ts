import { emptyStats } from "../core/stats.js";
import { Solution, type Description } from "../driver/solution.js";

/** A solution with no rows. Without a description, it is the `partial` of an error from outside any solve. */
export function emptySolution(
  description: Description = { size: 0, names: undefined, trajectory: undefined },
): Solution {
  return new Solution("terminated", new Float64Array(0), [], [], [], emptyStats(), description);
}
