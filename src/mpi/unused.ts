import type { Linearization } from "../derivatives/linearization.js";
import { Incidence } from "../linear/diagnosis/incidence.js";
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
  return model.withScratch((workspace) => {
    const incidence = new Incidence(system, workspace, slopesOnly);
    if (!incidence.holdsAny(variables)) return variables;

    /** Bisects the `count` variables of one rank. The others pass none, and only evaluate. */
    const bisect = (listed: readonly number[], count: number): readonly number[] => {
      if (count === 0 || !incidence.holdsAny(listed)) return listed;
      if (count === 1) return [];
      const half = count >> 1;
      return bisect(listed.slice(0, half), half).concat(bisect(listed.slice(half), count - half));
    };
    const counts = new Float64Array(channel.size);
    counts[channel.rank] = variables.length;
    channel.reduce(counts, 0, channel.size, "sum", PURPOSES.agreement);
    return Array.from(counts).flatMap((count, rank) => bisect(rank === channel.rank ? variables : [], count));
  });
}
