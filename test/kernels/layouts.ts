import fc from "fast-check";
import { LAYOUT_FIELDS } from "../../src/wasm/kernels/jacobian.js";
import type { Workspace } from "../../src/wasm/workspace.js";
import { range, sizes, STALE } from "./contract.js";
import { randomNumbers, type Entry } from "./support.js";

export function integersIn(workspace: Workspace, values: readonly number[]) {
  const { address, view } = workspace.indices(values.length);
  view.set(values);
  return address;
}

type Fields = Partial<Record<keyof typeof LAYOUT_FIELDS, number>>;

/** A way to store a matrix, described by a plain list of where each entry goes. */
export class Storage {
  constructor(
    readonly size: number,
    readonly places: readonly { row: number; column: number; index: number }[],
    private readonly fields: (workspace: Workspace) => Fields,
  ) {}

  header(workspace: Workspace) {
    const words = Object.keys(LAYOUT_FIELDS).map(() => 0);
    for (const [field, value] of Object.entries({ size: this.size, ...this.fields(workspace) })) {
      words[LAYOUT_FIELDS[field as keyof Fields]] = value;
    }
    return integersIn(workspace, words);
  }

  /** The stored matrix. Slots that hold no entry are stale. */
  values(entry: Entry) {
    const values = range(this.places.at(-1)!.index + 1).map(() => STALE);
    for (const { row, column, index } of this.places) values[index] = entry(row, column);
    return values;
  }
}

const positions = (size: number) =>
  range(size).flatMap((column) => range(size).map((row) => ({ row, column })));

function strided(size: number, lower: number, upper: number, offset: number, stride: number) {
  const places = positions(size)
    .filter(({ row, column }) => row - column <= lower && column - row <= upper)
    .map(({ row, column }) => ({ row, column, index: offset + row + column * stride }));
  return new Storage(size, places, () => ({ lower, upper, offset, stride }));
}

function compressed(size: number, density: number, seed: number) {
  const random = randomNumbers(seed);
  const places = positions(size)
    .filter(({ row, column }) => row === column || Math.abs(random()) < density)
    .map((position, index) => ({ ...position, index }));
  const starts = range(size + 1).map((end) => places.filter(({ column }) => column < end).length);
  const rows = places.map(({ row }) => row);
  const columns = places.map(({ column }) => column);
  return new Storage(size, places, (workspace) => ({
    columnStarts: integersIn(workspace, starts),
    rowIndices: integersIn(workspace, rows),
    columnIndices: integersIn(workspace, columns),
  }));
}

const widths = fc.oneof(fc.nat(3), fc.nat(25));

/** Pairs that hold the same entries: a tight storage, and one with the room that a factorisation wants. */
export const STORAGES: Record<string, fc.Arbitrary<Storage[]>> = {
  dense: fc
    .tuple(sizes, fc.nat(3))
    .map(([n, spare]) => [0, spare].map((room) => strided(n, n - 1, n - 1, 0, n + room))),
  band: fc
    .tuple(sizes, widths, widths)
    .map(([n, lower, upper]) =>
      [0, lower].map((room) => strided(n, lower, upper, upper + room, lower + upper + room)),
    ),
  sparse: fc
    .tuple(sizes, fc.constantFrom(0, 0.2, 0.6, 1), fc.integer())
    .map((pattern) => [compressed(...pattern), compressed(...pattern)]),
};
