import type { Stats } from "analemma";

export type SolverName = "gmres" | "sparse" | "band";

export interface Request {
  readonly meshSize: number;
  readonly solver: SolverName;
}

export interface Frame {
  readonly t: number;
  /** The share of the frames sent, this one included. */
  readonly fraction: number;
  readonly prey: Float64Array;
  readonly predators: Float64Array;
  readonly stats: Stats;
  /** The time spent solving, without the waits between frames. */
  readonly milliseconds: number;
}

/** The times of the first and last frames. */
export const TIME_RANGE = [1e-4, 10] as const;
