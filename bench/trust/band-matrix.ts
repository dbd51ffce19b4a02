import type { Vec } from "../../src/index.js";
import type { Add } from "./model.js";

/** What a user might write: a band, factorised without pivoting. Entries outside it are dropped. */
export class BandMatrix {
  readonly #rows: Float64Array;

  constructor(
    readonly size: number,
    readonly width: number,
  ) {
    this.#rows = new Float64Array(size * (2 * width + 1));
  }

  factorize(fill: (add: Add) => void): void {
    const { size, width } = this;
    const a = this.#rows.fill(0);
    fill((i, j, value) => {
      if (Math.abs(i - j) <= width) a[this.#at(i, j)] += value;
    });
    for (let k = 0; k < size; k++) {
      const last = Math.min(size - 1, k + width);
      for (let i = k + 1; i <= last; i++) {
        const factor = (a[this.#at(i, k)] /= a[this.#at(k, k)]);
        for (let j = k + 1; j <= last; j++) a[this.#at(i, j)] -= factor * a[this.#at(k, j)];
      }
    }
  }

  /** Solves with L on the left, with U on the right, and otherwise with both. */
  solve(r: Vec, z: Vec, side?: "left" | "right"): void {
    const { size, width } = this;
    const a = this.#rows;
    z.set(r);
    for (let i = 0; side !== "right" && i < size; i++) {
      for (let j = Math.max(0, i - width); j < i; j++) z[i] -= a[this.#at(i, j)] * z[j];
    }
    for (let i = size - 1; side !== "left" && i >= 0; i--) {
      for (let j = Math.min(size - 1, i + width); j > i; j--) z[i] -= a[this.#at(i, j)] * z[j];
      z[i] /= a[this.#at(i, i)];
    }
  }

  #at(i: number, j: number): number {
    return 2 * this.width * i + this.width + j;
  }
}
