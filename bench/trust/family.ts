import type * as analemma from "../../src/index.js";
import type { Random } from "./random.js";

/** The package under test: the sources, or a built copy of any version. */
export type Library = typeof analemma;

/** A computed vector beside the known one. */
export interface Comparison {
  readonly what: string;
  readonly computed: ArrayLike<number>;
  readonly exact: readonly number[];
  readonly tolerances: readonly number[];
}

/** Compares with the same relative and absolute tolerance for every entry. */
export function within(
  what: string,
  computed: ArrayLike<number>,
  exact: number[],
  rtol: number,
  atol: number,
): Comparison {
  return { what, computed, exact, tolerances: exact.map((value) => rtol * Math.abs(value) + atol) };
}

export interface Trial {
  /** Whether the linear systems are solved by factorisation. */
  readonly direct: boolean;
  /** For a run whose input is at fault: what a refusal must say to be right, and what it must not. */
  readonly refusal?: { readonly says: RegExp; readonly never?: RegExp };
  /** Solves. With nothing to compare there is no right result, and the call should have thrown. */
  run(): Comparison[];
}

export interface Family {
  /** Selects it on the command line, and seeds it. */
  readonly name: string;
  readonly title: string;
  /** Its seeds are 1 to this. */
  readonly runs: number;
  draw(random: Random, library: Library): Trial;
}
