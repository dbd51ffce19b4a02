import { SINGLE_BYTES } from "../../../wasm/kernels/sparse.js";
import { Elimination } from "./elimination.js";
import { withRoom } from "./lists.js";

/** Eliminates with numbers, only to choose pivots: the kernels then compute the factors that are kept. */
export class Pivoting extends Elimination {
  private multipliers = new Float64Array(0);

  /**
   * Keeps the pivot `rowOf[j]` if it is at least `threshold` times the largest candidate, and otherwise exchanges
   * it for that, in place. Returns −1, or a column that has no pivot or an entry that is not finite.
   */
  choose(
    values: Float64Array,
    rowOf: Int32Array,
    threshold: number,
    checkFits: (bytes: number) => void,
  ): number {
    const { size, columnStarts, rowIndices } = this.pattern;
    const work = new Float64Array(size + 1);
    const columnOf = new Int32Array(size);
    for (let j = 0; j < size; j++) columnOf[rowOf[j]] = j;
    for (let step = 0; step < size; step++) {
      const column = this.columns[step];
      const preferred = rowOf[column];
      const end = this.search(step, preferred);
      checkFits((SINGLE_BYTES / 2) * (end + this.upperStarts[step + 1]));
      for (let k = columnStarts[column]; k < columnStarts[column + 1]; k++) work[rowIndices[k]] = values[k];
      if (!this.update(step, work)) return column;

      const { lower, top } = this;
      const multipliers = (this.multipliers = withRoom(this.multipliers, end));
      let best = top;
      for (let k = top; k < end; k++) {
        multipliers[k] = work[lower[k]];
        work[lower[k]] = 0;
        if (!Number.isFinite(multipliers[k])) return column;
        if (Math.abs(multipliers[k]) > Math.abs(multipliers[best])) best = k;
      }
      if (Math.abs(multipliers[top] / multipliers[best]) < threshold) this.swap(top, best);
      const reciprocal = 1 / multipliers[top];
      if (!Number.isFinite(reciprocal)) return column;
      for (let k = top; k < end; k++) multipliers[k] *= reciprocal;
      const row = lower[top];
      rowOf[(columnOf[preferred] = columnOf[row])] = preferred;
      rowOf[column] = row;
      this.close(step, step, row, end);
    }
    return -1;
  }

  protected override swap(first: number, second: number): void {
    super.swap(first, second);
    const { multipliers } = this;
    const held = multipliers[first];
    multipliers[first] = multipliers[second];
    multipliers[second] = held;
  }

  /** Applies the earlier columns to `work`. Returns whether the column of U is finite. */
  private update(step: number, work: Float64Array): boolean {
    const { lower, multipliers, rows, lowerStarts, lowerEnds, upperStarts } = this;
    const sources = this.upper.subarray(upperStarts[step], upperStarts[step + 1]).sort();
    for (let i = 0; i < sources.length; i++) {
      const source = sources[i];
      const value = work[rows[source]];
      if (!Number.isFinite(value)) return false;
      work[rows[source]] = 0;
      for (let k = lowerStarts[source], end = lowerEnds[source]; k < end; k++)
        work[lower[k]] -= multipliers[k] * value;
    }
    return true;
  }
}
