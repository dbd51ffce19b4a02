import type { BandKernels } from "../../src/wasm/kernels/index.js";
import { divideByPivot, largestOf, subtractMultiple, swap } from "./elimination.js";
import { doubles, integers } from "./memory.js";

export const bandTwin: BandKernels = {
  narrowBandFactor(n, lower, upper, stride, matrix, records) {
    const memory = doubles();
    const indices = integers();
    matrix >>>= 3;
    records >>>= 2;
    let reach = -1;
    for (let k = 0; k < n; k++) {
      const diagonal = matrix + lower + upper + k * (stride + 1);
      const below = Math.min(lower, n - 1 - k);
      const distance = largestOf(memory, diagonal, below + 1);
      indices[records + 2 * k] = distance;
      // Columns that a pivot row reaches for the first time: note their height and clear their fill.
      while (reach < Math.min(k + distance + upper, n - 1)) {
        const height = ++reach - k;
        indices[records + 2 * reach + 1] = height;
        for (let i = 0; i < height - upper; i++) memory[diagonal + height * stride + i] = 0;
      }
      swap(memory, diagonal, diagonal + distance);
      if (!divideByPivot(memory, diagonal, below)) return k;
      for (let j = 1; j <= reach - k; j++) {
        const top = diagonal + j * stride;
        if (distance !== 0) swap(memory, top, top + distance);
        subtractMultiple(memory, below, memory[top], diagonal + 1, top + 1);
      }
    }
    return -1;
  },

  narrowBandSolve(n, lower, upper, stride, matrix, records, x) {
    const memory = doubles();
    const indices = integers();
    const first = (matrix >>> 3) + lower + upper;
    records >>>= 2;
    x >>>= 3;
    for (let k = 0; k < n; k++) {
      const distance = indices[records + 2 * k];
      if (distance !== 0) swap(memory, x + k, x + k + distance);
      subtractMultiple(
        memory,
        Math.min(lower, n - 1 - k),
        memory[x + k],
        first + k * (stride + 1) + 1,
        x + k + 1,
      );
    }
    for (let k = n - 1; k >= 0; k--) {
      const diagonal = first + k * (stride + 1);
      const above = indices[records + 2 * k + 1];
      memory[x + k] *= memory[diagonal];
      subtractMultiple(memory, above, memory[x + k], diagonal - above, x + k - above);
    }
  },

  // Without SIMD there is one algorithm: spread the columns out to make room for fill, and go on as above.
  wideBandFactor(n, lower, upper, stride, matrix, records) {
    const memory = doubles();
    for (let k = n - 1; k >= 0; k--) {
      const source = (matrix >>> 3) + k * (stride + 1);
      const shift = (k + 1) * lower;
      for (let i = source + lower + upper; i >= source; i--) memory[i + shift] = memory[i];
    }
    return bandTwin.narrowBandFactor(n, lower, upper, stride + lower, matrix, records);
  },

  wideBandSolve(n, lower, upper, stride, matrix, records, _scratch, x) {
    bandTwin.narrowBandSolve(n, lower, upper, stride + lower, matrix, records, x);
  },
};
