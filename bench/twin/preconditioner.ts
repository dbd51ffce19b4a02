import type { Address, PreconditionerKernels } from "../../src/wasm/kernels/index.js";
import { PAIR_BYTES, ROWS_FIELDS } from "../../src/wasm/kernels/preconditioner.js";
import { largestOf, subtractMultiple, swap } from "./elimination.js";
import { doubles, integers } from "./memory.js";

const LOST_PIVOT = 1e-15;

const usable = (reciprocal: number): boolean => reciprocal !== 0 && Number.isFinite(reciprocal);

/** Where the three arrays of `rows` begin in `integers()` and `doubles()`. */
function open(rows: Address): typeof ROWS_FIELDS {
  const indices = integers();
  return {
    starts: indices[(rows >>> 2) + ROWS_FIELDS.starts] >>> 2,
    columns: indices[(rows >>> 2) + ROWS_FIELDS.columns] >>> 2,
    values: indices[(rows >>> 2) + ROWS_FIELDS.values] >>> 3,
  };
}

function invertBlock(size: number, block: number, pivots: number): number {
  const memory = doubles();
  const indices = integers();
  for (let k = 0; k < size; k++) {
    const column = block + k * size;
    const row = k + largestOf(memory, column + k, size - k);
    indices[pivots + k] = row;
    for (let j = 0; j < size; j++) swap(memory, block + j * size + k, block + j * size + row);
    const reciprocal = 1 / memory[column + k];
    if (!usable(reciprocal)) return k;
    for (let j = 0; j < size; j++) {
      if (j === k) continue;
      const top = block + j * size;
      const factor = reciprocal * memory[top + k];
      subtractMultiple(memory, size, factor, column, top);
      memory[top + k] = factor;
    }
    for (let i = 0; i < size; i++) memory[column + i] *= -reciprocal;
    memory[column + k] = reciprocal;
  }
  for (let k = size - 2; k >= 0; k--) {
    for (let i = 0; i < size; i++) swap(memory, block + k * size + i, block + indices[pivots + k] * size + i);
  }
  return -1;
}

function sweepPairs(n: number, record: Address, upper: boolean, x: Address): void {
  const memory = doubles();
  const indices = integers();
  let previousLow = upper && n % 2 === 1 ? memory[(x >>> 3) + n - 1] : 0;
  let previousHigh = 0;
  for (let first = upper ? n - (n % 2) - 2 : 0; first >= 0 && first < n; first += upper ? -2 : 2) {
    const end = record + indices[(record + PAIR_BYTES.length) >>> 2];
    const at = (x >>> 3) + first;
    let low = memory[at];
    let high = first + 1 < n ? memory[at + 1] : 0;
    for (let term = record + PAIR_BYTES.head; term < end; term += PAIR_BYTES.term) {
      const offsets = (term + PAIR_BYTES.offsets) >>> 2;
      low -= memory[term >>> 3] * memory[(x + indices[offsets]) >>> 3];
      high -= memory[(term >>> 3) + 1] * memory[(x + indices[offsets + 1]) >>> 3];
    }
    const inner = memory[(record + PAIR_BYTES.inner) >>> 3];
    if (upper) low -= inner * high;
    else high -= inner * low;
    const straight = (record + PAIR_BYTES.straight) >>> 3;
    const crossed = (record + PAIR_BYTES.crossed) >>> 3;
    low = low - memory[straight] * previousLow - memory[crossed] * previousHigh;
    high = high - memory[straight + 1] * previousHigh - memory[crossed + 1] * previousLow;
    memory[at] = previousLow = low;
    if (first + 1 < n) memory[at + 1] = previousHigh = high;
    record = end;
  }
}

export const preconditionerTwin: PreconditionerKernels = {
  invertBlocks(n, size, blocks, pivots, scales) {
    const memory = doubles();
    for (let first = 0, at = blocks >>> 3; first < n; first += size) {
      const failed = invertBlock(size, at, pivots >>> 2);
      if (failed >= 0) return first + failed;
      for (let j = first; j < first + size; j++)
        for (let i = 0; i < size; i++) memory[at++] *= memory[(scales >>> 3) + j];
    }
    return -1;
  },

  multiplyBlocks(n, size, blocks, x, out) {
    const memory = doubles();
    blocks >>>= 3;
    x >>>= 3;
    out >>>= 3;
    for (let first = 0; first < n; first += size) {
      for (let i = 0; i < size; i++) {
        let sum = 0;
        for (let j = first; j < first + size; j++) sum += memory[blocks + j * size + i] * memory[x + j];
        memory[out + first + i] = sum;
      }
    }
  },

  multiplyBlocksTransposed(n, size, blocks, x, out) {
    const memory = doubles();
    blocks >>>= 3;
    x >>>= 3;
    for (let j = 0; j < n; j++) {
      let sum = 0;
      for (let i = 0; i < size; i++) sum += memory[blocks + j * size + i] * memory[x + j - (j % size) + i];
      memory[(out >>> 3) + j] = sum;
    }
  },

  sweepTransposed(n, rows, backward, residual, x) {
    const memory = doubles();
    const indices = integers();
    const { starts, columns, values } = open(rows);
    residual >>>= 3;
    for (let i = backward ? n - 1 : 0; i >= 0 && i < n; i += backward ? -1 : 1) {
      const change = memory[residual + i];
      memory[residual + i] = 0;
      memory[(x >>> 3) + i] += change;
      for (let k = indices[starts + i]; k < indices[starts + i + 1]; k++)
        memory[residual + indices[columns + k]] -= change * memory[values + k];
    }
  },

  sweepForward(n, rows, scales, rightSide, x) {
    const memory = doubles();
    const indices = integers();
    const { starts, columns, values } = open(rows);
    x >>>= 3;
    for (let i = 0, k = 0; i < n; i++) {
      let sum = memory[(scales >>> 3) + i] * memory[(rightSide >>> 3) + i];
      for (; k < indices[starts + i + 1]; k++) sum -= memory[values + k] * memory[x + indices[columns + k]];
      memory[x + i] = sum;
    }
  },

  packPairs(n, rows, upper, packed) {
    const memory = doubles();
    const indices = integers();
    const { starts, columns, values } = open(rows);
    const step = upper ? -2 : 2;
    for (let first = upper ? n - (n % 2) - 2 : 0; first >= 0 && first < n; first += step) {
      const straight = (packed + PAIR_BYTES.straight) >>> 3;
      const crossed = (packed + PAIR_BYTES.crossed) >>> 3;
      const inner = (packed + PAIR_BYTES.inner) >>> 3;
      let end = packed + PAIR_BYTES.head;
      for (let at = packed; at < end; at += 8) memory[at >>> 3] = 0;
      for (let lane = 0; lane < 2 && first + lane < n; lane++) {
        let term = packed + PAIR_BYTES.head;
        for (let k = indices[starts + first + lane]; k < indices[starts + first + lane + 1]; k++) {
          const column = indices[columns + k];
          const value = memory[values + k];
          if ((column & ~1) === first) memory[inner] = value;
          else if ((column & ~1) === first - step)
            memory[(column % 2 === lane ? straight : crossed) + lane] = value;
          else {
            const offsets = (term + PAIR_BYTES.offsets) >>> 2;
            if (term === end) {
              memory[(term >>> 3) + 1 - lane] = 0;
              indices[offsets + 1 - lane] = 8 * column;
              end += PAIR_BYTES.term;
            }
            memory[(term >>> 3) + lane] = value;
            indices[offsets + lane] = 8 * column;
            term += PAIR_BYTES.term;
          }
        }
      }
      const from = Number(upper);
      memory[straight + 1 - from] -= memory[inner] * memory[crossed + from];
      memory[crossed + 1 - from] -= memory[inner] * memory[straight + from];
      indices[(packed + PAIR_BYTES.length) >>> 2] = end - packed;
      packed = end;
    }
  },

  solvePairs(n, lower, upper, scales, rightSide, x) {
    const memory = doubles();
    for (let i = 0; i < n; i++)
      memory[(x >>> 3) + i] = memory[(scales >>> 3) + i] * memory[(rightSide >>> 3) + i];
    sweepPairs(n, lower, false, x);
    sweepPairs(n, upper, true, x);
  },

  divideRows(n, rows, positions, matrix, rowScales, scales) {
    const memory = doubles();
    const indices = integers();
    const { starts, values } = open(rows);
    positions >>>= 2;
    matrix >>>= 3;
    for (let i = 0, k = 0; i < n; i++) {
      const reciprocal = 1 / memory[matrix + indices[positions++]];
      if (!usable(reciprocal)) return i;
      memory[(scales >>> 3) + i] = reciprocal * memory[(rowScales >>> 3) + i];
      for (; k < indices[starts + i + 1]; k++)
        memory[values + k] = reciprocal * memory[matrix + indices[positions++]];
    }
    return -1;
  },

  incompleteFactor(
    n,
    rows,
    positions,
    matrix,
    dropTolerance,
    maxFill,
    weights,
    cells,
    lower,
    upper,
    rowScales,
    scales,
  ) {
    const memory = doubles();
    const indices = integers();
    const pattern = open(rows);
    const factors = [open(lower), open(upper)];
    const above = factors[1];
    const work = memory.subarray(cells >>> 3);
    const inRow = new Int32Array(n).fill(-1);
    const isFill = new Uint8Array(n);
    const size = (j: number): number =>
      isFill[j] ? Math.abs(work[j]) / memory[(weights >>> 3) + j] : Infinity;
    for (let i = 0; i < n; i++) {
      const members: number[] = [];
      for (let k = indices[pattern.starts + i]; k < indices[pattern.starts + i + 1]; k++) {
        const j = indices[pattern.columns + k];
        members.push(j);
        inRow[j] = i;
        isFill[j] = 0;
        work[j] = memory[(matrix >>> 3) + indices[(positions >>> 2) + k]];
      }
      for (let next = 0; members[next] < i; next++) {
        const k = members[next];
        if (!(size(k) > dropTolerance)) continue;
        for (let at = indices[above.starts + k]; at < indices[above.starts + k + 1]; at++) {
          const j = indices[above.columns + at];
          if (inRow[j] !== i) {
            if (maxFill === 0) continue;
            let place = members.length;
            for (; members[place - 1] > j; place--) members[place] = members[place - 1];
            members[place] = j;
            inRow[j] = i;
            isFill[j] = 1;
            work[j] = 0;
          }
          work[j] -= work[k] * memory[above.values + at];
        }
      }
      const weight = memory[(weights >>> 3) + i];
      const reciprocal = 1 / (Math.abs(work[i]) < LOST_PIVOT * weight ? weight : work[i]);
      if (!usable(reciprocal)) return i;
      memory[(scales >>> 3) + i] = reciprocal * memory[(rowScales >>> 3) + i];
      for (const factor of factors) {
        const side = members.filter((j) => (factor === above ? j > i : j < i));
        const fill = side.filter((j) => isFill[j]).map(size);
        const threshold = Math.max(dropTolerance, fill.sort((a, b) => b - a).at(maxFill) ?? 0);
        let entry = indices[factor.starts + i];
        for (const j of side) {
          if (!(size(j) > threshold)) continue;
          indices[factor.columns + entry] = j;
          memory[factor.values + entry++] = reciprocal * work[j];
        }
        indices[factor.starts + i + 1] = entry;
      }
    }
    return -1;
  },
};
