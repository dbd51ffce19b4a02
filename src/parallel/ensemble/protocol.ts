// What passes between an ensemble and its workers.
import type { AugmentedLayout } from "../../driver/augmented.js";

/** A worker starts no further run of a batch after this many milliseconds, and hands the rest back. */
export const BATCH_TIME = 20;

export type Request = { readonly url: string } | { readonly items: readonly unknown[] };

/** A batch is answered by "started", one message for each run in order, and "idle". */
export type Reply =
  | { readonly kind: "loaded" | "no-default" | "started" }
  | { readonly kind: "idle"; readonly elapsed: number }
  | ({ readonly kind: "fulfilled" | "rejected" | "uncloneable" | "dying" } & PackedValue);

/** A value that can be cloned. Each solution and error in it is an empty object, which `placeholders` explains. */
export interface PackedValue {
  readonly value: unknown;
  readonly placeholders: Map<object, PackedSolution | PackedError> | undefined;
}

export interface PackedError {
  readonly kind: "error";
  readonly name: string;
  readonly message: string;
  readonly stack: string | undefined;
  readonly properties: readonly (readonly [key: string, value: unknown, enumerable: boolean])[];
}

export interface PackedSolution {
  readonly kind: "solution";
  /** The enumerable properties, but for those in `rows`. */
  readonly fields: Record<string, unknown>;
  /** Lists of short vectors, end to end. */
  readonly rows: Record<string, { readonly width: number; readonly entries: Float64Array }>;
  readonly size: number;
  readonly names: readonly string[] | undefined;
  readonly trajectory: PackedTrajectory | undefined;
  readonly dense: { readonly layout: AugmentedLayout; readonly trajectory: PackedTrajectory } | undefined;
}

export interface PackedTrajectory {
  /** For each step: where it ends in the trajectory, its `end`, its order, its length in `stored`, and its index in `bases`. */
  readonly steps: Float64Array;
  readonly stored: Float64Array;
  readonly bases: readonly string[];
  readonly constraints: Float64Array | undefined;
}
