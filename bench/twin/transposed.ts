import type { TransposedKernels } from "../../src/wasm/kernels/index.js";
import { swap } from "./elimination.js";
import { doubles, integers } from "./memory.js";

function innerProduct(memory: Float64Array, count: number, first: number, second: number): number {
  let sum = 0;
  for (let i = 0; i < count; i++) sum += memory[first + i] * memory[second + i];
  return sum;
}

export const transposedTwin: TransposedKernels = {
  denseSolveTransposed(n, stride, matrix, pivots, _scratch, x) {
    const memory = doubles();
    const indices = integers();
    matrix >>>= 3;
    pivots >>>= 2;
    x >>>= 3;
    for (let k = 0; k < n; k++) {
      const column = matrix + k * stride;
      memory[x + k] = (memory[x + k] - innerProduct(memory, k, column, x)) * memory[column + k];
    }
    for (let k = n - 1; k >= 0; k--)
      memory[x + k] -= innerProduct(memory, n - 1 - k, matrix + k + 1 + k * stride, x + k + 1);
    for (let k = n - 1; k >= 0; k--) swap(memory, x + k, x + indices[pivots + k]);
  },

  narrowBandSolveTransposed(n, lower, upper, stride, matrix, records, x) {
    const memory = doubles();
    const indices = integers();
    const first = (matrix >>> 3) + lower + upper;
    records >>>= 2;
    x >>>= 3;
    for (let k = 0; k < n; k++) {
      const diagonal = first + k * (stride + 1);
      const above = indices[records + 2 * k + 1];
      memory[x + k] -= innerProduct(memory, above, diagonal - above, x + k - above);
      memory[x + k] *= memory[diagonal];
    }
    for (let k = n - 1; k >= 0; k--) {
      const below = Math.min(lower, n - 1 - k);
      memory[x + k] -= innerProduct(memory, below, first + k * (stride + 1) + 1, x + k + 1);
      swap(memory, x + k, x + k + indices[records + 2 * k]);
    }
  },

  wideBandSolveTransposed(n, lower, upper, stride, matrix, records, _scratch, x) {
    transposedTwin.narrowBandSolveTransposed(n, lower, upper, stride + lower, matrix, records, x);
  },
};
