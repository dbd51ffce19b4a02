import fc from "fast-check";
import { expect } from "vitest";
import type { Address, AllKernels } from "../../src/wasm/kernels/index.js";
import type { Workspace } from "../../src/wasm/workspace.js";
import {
  aboveTwoGibibytes,
  guarded,
  IMPLEMENTATIONS,
  randomNumbers,
  SEEDED,
  withWorkspace,
} from "./support.js";

/** What an output holds beforehand, so that an unwritten entry shows. */
export const STALE = 12_345;

export const range = (length: number) => Array.from({ length }, (_, i) => i);
export const sum = (values: readonly number[]) => values.reduce((total, value) => total + value, 0);
export const withPadding = (values: readonly number[], padding = 0) =>
  values.length % 2 ? [...values, padding] : [...values];
export const stale = (n: number) => withPadding(range(n).map(() => STALE));

export const sizes = fc.oneof(fc.integer({ min: 1, max: 4 }), fc.integer({ min: 1, max: 21 }));

/**
 * Makes small multiples of a quarter, whose sums and products are exact in any order. In a third of the
 * runs some entries are not finite; scalars always are.
 */
export const sources = fc.tuple(fc.integer(), fc.nat(2)).map(([seed, kind]) => {
  const random = randomNumbers(seed);
  const pick = <T>(choices: readonly T[]) => choices[Math.floor(((random() + 1) / 2) * choices.length)];
  const scalar = () => Math.round(20 * random()) / 4;
  const entry = () => (kind === 0 && random() > 0.9 ? pick([NaN, Infinity, -Infinity]) : scalar());
  return { random, pick, scalar, entries: (length: number) => range(length).map(entry) };
});

type Arrays = Record<string, readonly number[]>;
type Call<Given> = (
  kernels: AllKernels,
  at: Record<keyof Given, Address>,
  workspace: Workspace,
) => number | void;

/** Runs a kernel on guarded copies of the arrays, and returns its result and what they then hold. */
export function runOn<Given extends Arrays>(kernels: AllKernels, given: Given, call: Call<Given>) {
  return withWorkspace(kernels, (workspace) => {
    const copies = Object.entries(given).map(([name, values]) => [name, guarded(workspace, values)] as const);
    const addresses = Object.fromEntries(copies.map(([name, copy]) => [name, copy.address]));
    const result = call(kernels, addresses as Record<keyof Given, Address>, workspace);
    const arrays = Object.fromEntries(copies.map(([name, copy]) => [name, copy.read()]));
    return { result, arrays: arrays as Record<keyof Given, number[]> };
  });
}

// The sign of a zero is left open.
const withoutNegativeZero = (arrays: Arrays) =>
  Object.fromEntries(
    Object.entries(arrays).map(([name, values]) => [name, values.map((value) => value + 0)]),
  );

/** Both the kernel and its twin make exactly these `changes`, and no other, and return `result`. */
export function expectEffect<Given extends Arrays>(
  given: Given,
  call: Call<Given>,
  changes: Partial<Given>,
  result?: number,
) {
  for (const [name, kernels] of IMPLEMENTATIONS) {
    const outcome = runOn(kernels, given, call);
    expect(withoutNegativeZero(outcome.arrays), name).toEqual(withoutNegativeZero({ ...given, ...changes }));
    // A sum of rounded terms depends on their order.
    if (result && Number.isFinite(result)) expect(Number(outcome.result) / result, name).toBeCloseTo(1, 13);
    else expect(outcome.result === 0 ? 0 : outcome.result, name).toBe(result === 0 ? 0 : result);
  }
}

/** Checks a property, then briefly again where addresses are negative as 32-bit integers. */
export function holds<Inputs>(property: fc.IProperty<Inputs>) {
  fc.assert(property, { ...SEEDED, numRuns: 100 });
  aboveTwoGibibytes(() => fc.assert(property, { ...SEEDED, numRuns: 15 }));
}
