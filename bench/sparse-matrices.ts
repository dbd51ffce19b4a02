import { compress, entriesOf, type Pattern } from "../src/derivatives/sparsity/pattern.js";
import { scattered } from "./data.js";

export type Triplet = [row: number, column: number, value: number];

export interface SparseMatrix {
  readonly pattern: Pattern;
  readonly values: Float64Array;
}

/** Repeated entries add up. */
export function fromTriplets(size: number, triplets: readonly Triplet[]): SparseMatrix {
  const pattern = compress(size, [
    { rows: triplets.map(([row]) => row), columns: triplets.map(([, column]) => column) },
  ]);
  const values = new Float64Array(pattern.rowIndices.length);
  for (const [row, column, value] of triplets)
    values[pattern.rowIndices.indexOf(row, pattern.columnStarts[column])] += value;
  return { pattern, values };
}

export function toTriplets({ pattern, values }: SparseMatrix): Triplet[] {
  const { rows, columns } = entriesOf(pattern);
  return Array.from(values, (value, k) => [rows[k], columns[k], value]);
}

function connect(triplets: Triplet[], from: number, to: number, conductance: number): void {
  triplets.push(
    [from, from, conductance],
    [to, to, conductance],
    [from, to, -conductance],
    [to, from, -conductance],
  );
}

/** An implicit step of diffusion on a square grid of `size` points. */
export function meshMatrix(size: number): SparseMatrix {
  const side = Math.round(Math.sqrt(size));
  const triplets: Triplet[] = [];
  for (let i = 0; i < size; i++) {
    triplets.push([i, i, 0.1]);
    if (i % side > 0) connect(triplets, i, i - 1, 1);
    if (i >= side) connect(triplets, i, i - side, 1);
  }
  return fromTriplets(size, triplets);
}

/**
 * Modified nodal analysis of a circuit wired mostly to near neighbours, with two supply rails. One unknown in
 * twenty is the current of a voltage source or an inductor, whose diagonal entry is zero.
 */
export function circuitMatrix(size: number): SparseMatrix {
  const nodes = size - Math.ceil(size / 20) - 1;
  const triplets: Triplet[] = [];
  for (let i = 2; i < nodes; i++) {
    const near = (seed: number) => Math.max(2, i - 1 - Math.floor(6 * Math.abs(scattered(seed))));
    triplets.push([i, i, 0.1]);
    connect(triplets, i, near(i), 1.5 + scattered(2 * i));
    if (i % 3 === 0) connect(triplets, i, i % 2, 0.5);
    if (i % 4 === 0) triplets.push([i, near(3 * i), scattered(5 * i)]);
  }
  for (let current = nodes; current < size; current++) {
    const branch = current - nodes;
    const node = branch < 2 ? branch : 18 * (branch - 1);
    triplets.push([node, current, 1], [current, node, 1]);
    if (branch >= 2) triplets.push([node - 1, current, -1], [current, node - 1, -1]);
  }
  return fromTriplets(size, triplets);
}
