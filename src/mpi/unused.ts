import type { Linearization } from "../derivatives/linearization.js";
import { Probe } from "../derivatives/sparsity/probe.js";
import { PURPOSES, type Channel } from "./channel.js";

/**
 * Of the variables that their own rank's equations do not hold, those that no other rank's do either. With
 * `slopesOnly`, the same for their derivatives. As a rule, one evaluation of F settles it for all.
 */
export function keepUnheld(
  channel: Channel,
  system: Linearization,
  slopesOnly: boolean,
  variables: readonly number[],
): readonly number[] {
  const { model } = system;
  if (!model.reductions.any(variables.length > 0)) return variables;
  const workspace = model.workspace.child();
  try {
    const probe = new Probe(system, workspace, true, slopesOnly);
    const masks = new Int32Array(model.size);
    const y = model.staged.y.view;
    // Rounding may swallow a small move of y, or F may be flat here.
    const holdsAny = (listed: readonly number[]): boolean =>
      (slopesOnly ? [0] : [0, 1, -1]).some((further) => {
        probe.begin();
        for (const i of listed) {
          probe.move(i, i + 1);
          y[i] += further * (1 + Math.abs(y[i]));
        }
        return probe.mark(masks, 1);
      });
    if (!holdsAny(variables)) return variables;

    /** Bisects the `count` variables of one rank. The others pass none, and only evaluate. */
    const bisect = (listed: readonly number[], count: number): readonly number[] => {
      if (count === 0 || !holdsAny(listed)) return listed;
      if (count === 1) return [];
      const half = count >> 1;
      return bisect(listed.slice(0, half), half).concat(bisect(listed.slice(half), count - half));
    };
    const counts = new Float64Array(channel.size);
    counts[channel.rank] = variables.length;
    channel.reduce(counts, 0, channel.size, "sum", PURPOSES.agreement);
    return Array.from(counts).flatMap((count, rank) => bisect(rank === channel.rank ? variables : [], count));
  } finally {
    workspace.release();
  }
}
