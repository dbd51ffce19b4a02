/** A vector. In a callback it is a view of the solver's memory, valid only during the call. */
export type Vec = Float64Array;

/** A bound on the sign of a variable. */
export type Constraint = ">0" | ">=0" | "<0" | "<=0";

/** Something that did not stop the solve but may not be what you meant. */
export interface Warning {
  /** Stable and kebab-case. */
  code: string;
  /** What happened, and what to do about it. */
  message: string;
}
