import type { Comparison, Family, Library, Trial } from "./family.js";
import { Random } from "./random.js";

/**
 * A result is wrong beyond this many tolerances, in the root mean square that the tolerances are defined by. Each step
 * may add one, and a run takes hundreds of steps, on a model that does not amplify errors.
 */
export const WRONG_BEYOND = 100;

export type Verdict = "right" | "refused" | "wrong";

export interface Outcome {
  readonly seed: number;
  readonly verdict: Verdict;
  readonly reason: string;
  readonly direct: boolean;
  /** Whether the input is at fault, so that a refusal can be right. */
  readonly faulty: boolean;
  readonly notes: readonly string[];
}

export function runSeed(family: Family, seed: number, library: Library): Outcome {
  const random = new Random(family.name, seed);
  const trial = family.draw(random, library);
  const [verdict, reason] = judge(trial, library);
  return { seed, verdict, reason, direct: trial.direct, faulty: !!trial.refusal, notes: random.notes };
}

export function judge(trial: Trial, library: Library): [Verdict, string] {
  let comparisons: Comparison[];
  try {
    comparisons = trial.run();
  } catch (error) {
    const text = String(error).replace(/\s+/g, " ");
    if (!(error instanceof library.SolverError || error instanceof library.InputError))
      return ["wrong", text];
    if (!trial.refusal) return ["refused", text];
    const { says, never } = trial.refusal;
    return says.test(text) && !never?.test(text) ? ["right", text] : ["wrong", `not the cause: ${text}`];
  }
  if (comparisons.length === 0) return ["wrong", "returned where there is no answer"];
  const worst = comparisons.map(measure).reduce((a, b) => (b.error > a.error ? b : a));
  return [worst.error <= WRONG_BEYOND ? "right" : "wrong", worst.text];
}

function measure({ what, computed, exact, tolerances }: Comparison): { error: number; text: string } {
  const errors = exact.map((value, i) =>
    Number.isFinite(computed[i]) ? Math.abs(computed[i] - value) / tolerances[i] : Infinity,
  );
  const error = Math.hypot(...errors) / Math.sqrt(errors.length);
  const i = errors.indexOf(Math.max(...errors));
  return {
    error,
    text: `${error.toPrecision(3)} tolerances: ${what}, [${i}] is ${computed[i]} for ${exact[i]}`,
  };
}
