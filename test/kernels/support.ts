import { expect } from "vitest";
import { twin } from "../../bench/twin/index.js";
import type { StridedFactorization } from "../../src/linear/lu/factorization.js";
import { allKernels } from "../../src/wasm/extra.js";
import type { Address, AllKernels, Kernels } from "../../src/wasm/kernels/index.js";
import { runtime } from "../../src/wasm/runtime.js";
import { Workspace } from "../../src/wasm/workspace.js";

export const SEEDED = { seed: 20_261, numRuns: 200 };

export const IMPLEMENTATIONS: [name: string, kernels: AllKernels][] = [
  ["WASM", allKernels()],
  ["JavaScript", twin],
];

const GUARD = -7.25e99;
const GUARD_LENGTH = 8;

export function withWorkspace<T>(kernels: Kernels, work: (workspace: Workspace) => T): T {
  const workspace = new Workspace(kernels);
  try {
    return work(workspace);
  } finally {
    workspace.release();
  }
}

/** Runs `work` with every new block above 2 GiB. The ballast is never touched, so it costs no real memory. */
export function aboveTwoGibibytes(work: () => void): void {
  const { heap } = runtime();
  const ballast = heap.allocate(2 ** 31);
  try {
    expect(withWorkspace(twin, (workspace) => workspace.doubles(2))).toBeGreaterThan(2 ** 31);
    work();
  } finally {
    heap.free(ballast, 2 ** 31);
  }
}

export interface Guarded {
  readonly address: Address;
  /** The entries, once it is checked that nothing beside them was written. */
  read(): number[];
}

/** A copy of `values` between guard entries, `shift` doubles off alignment. */
export function guarded(workspace: Workspace, values: readonly number[], shift = 0): Guarded {
  const start = GUARD_LENGTH + shift;
  const end = start + values.length;
  const { address, view } = workspace.vector(end + GUARD_LENGTH);
  view.fill(GUARD).set(values, start);
  return {
    address: address + 8 * start,
    read() {
      expect([...view.subarray(0, start), ...view.subarray(end)].filter((value) => value !== GUARD)).toEqual(
        [],
      );
      return [...view.subarray(start, end)];
    },
  };
}

/** Reproducible numbers between −1 and 1. */
export function randomNumbers(seed: number): () => number {
  let state = seed | 0;
  return () => {
    state = (state + 0x9e3779b9) | 0;
    const mixed = Math.imul(state ^ (state >>> 16), 0x85ebca6b);
    return Math.imul(mixed ^ (mixed >>> 13), 0xc2b2ae35) / 2 ** 31;
  };
}

export type Entry = (row: number, column: number) => number;

/** Matrices that need many swaps, a few, none, and that have exact zeros. */
export const MATRIX_KINDS = {
  random: (random: () => number): Entry => random,
  mostlyDominant:
    (random: () => number): Entry =>
    (row, column) =>
      row === column && random() > -0.8 ? 1000 + random() : random(),
  dominant:
    (random: () => number): Entry =>
    (row, column) =>
      row === column ? 1000 + random() : random(),
  sparse:
    (random: () => number): Entry =>
    (row, column) =>
      row === column || random() > 0.9 ? random() : 0,
};

export type MatrixKind = keyof typeof MATRIX_KINDS;

/** A factorisation as its caller uses it, in memory that fails a test if it is overrun. */
export class System {
  private readonly lu: StridedFactorization;
  private readonly fences: Guarded[] = [];
  private entries: [row: number, column: number, value: number][] = [];

  constructor(
    private readonly workspace: Workspace,
    private readonly size: number,
    create: (workspace: Workspace) => StridedFactorization,
  ) {
    // Each array comes between guards, and full of NaN, since the kernels may count on no content.
    const fenced = workspace.child();
    fenced.doubles = (length) => {
      const fence = guarded(workspace, new Array<number>(length).fill(NaN));
      this.fences.push(fence);
      return fence.address;
    };
    this.lu = create(fenced);
  }

  /** Writes the entries within the band, and nothing else, and factors them. */
  factor(entry: Entry): number {
    const { lu, size } = this;
    const memory = this.workspace.heap.doubles;
    this.entries = [];
    for (let column = 0; column < size; column++) {
      for (let row = Math.max(0, column - lu.upper); row <= Math.min(size - 1, column + lu.lower); row++) {
        const value = entry(row, column);
        this.entries.push([row, column, value]);
        memory[lu.values / 8 + lu.offset + row + column * lu.stride] = value;
      }
    }
    return lu.factor();
  }

  solve(rightSide: readonly number[], transposed = false): number[] {
    const x = guarded(this.workspace, rightSide, this.size % 3 === 0 ? 1 : 0);
    if (transposed) this.lu.solveTransposed(x.address, allKernels(this.workspace.kernels));
    else this.lu.solve(x.address);
    for (const fence of this.fences) fence.read();
    return x.read();
  }

  /** ‖b − A·x‖ / (‖A‖·‖x‖) in the maximum norm, for a random b, in units of size × roundoff. */
  backwardError(random: () => number, transposed = false): number {
    const residual = Array.from({ length: this.size }, random);
    const x = this.solve(residual, transposed);
    const rowSums = residual.map(() => 0);
    for (const [i, j, value] of this.entries) {
      const [row, column] = transposed ? [j, i] : [i, j];
      residual[row] -= value * x[column];
      rowSums[row] += Math.abs(value);
    }
    return largest(residual) / (largest(rowSums) * largest(x) * this.size * Number.EPSILON);
  }
}

export function largest(values: readonly number[]): number {
  return Math.max(...values.map(Math.abs));
}
