import type { NonlinearSettings } from "./types.js";

const FIRST = 0.1;
const LARGEST = 0.9;

/** A difference quotient for J·v is hardly more accurate. */
export const SMALLEST_FORCING = 1e-6;

/** Eisenstat and Walker's safeguards keep a term from falling fast while it is above this. */
const SAFEGUARDED = 0.1;
const GOLDEN_RATIO = (1 + Math.sqrt(5)) / 2;

/** The forcing term η: the share of its residual that a linear solve may leave (Hindmarsh et al. 2005, section 2.2). */
export class Forcing {
  term: number;

  constructor(private readonly settings: Pick<NonlinearSettings, "forcing" | "tuning">) {
    this.term = typeof settings.forcing === "number" ? settings.forcing : FIRST;
  }

  /** After a step that left the share `ratio` of the residual, where the linear model left `predicted`. */
  update(ratio: number, predicted: number): void {
    const { forcing, tuning } = this.settings;
    if (typeof forcing === "number") return;
    const { forcingGamma: gamma, forcingAlpha: alpha } = tuning;
    const first = forcing === "choice1";
    const wanted = first ? Math.abs(ratio - predicted) : gamma * ratio ** alpha;
    const safe = first ? this.term ** GOLDEN_RATIO : gamma * this.term ** alpha;
    this.term = Math.min(LARGEST, Math.max(wanted, safe > SAFEGUARDED ? safe : SMALLEST_FORCING));
  }
}
