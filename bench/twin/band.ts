import type { BandKernels } from "../../src/wasm/kernels/band.js";
import { divideByPivot, largestOf, subtractMultiple, swap } from "./elimination.js";
import { doubles, integers } from "./memory.js";

export const bandTwin: BandKernels = {
  bandFactor(n, lower, upper, stride, matrix, pivots) {
    const memory = doubles();
    const indices = integers();
    matrix >>>= 3;
    pivots >>>= 2;
    for (let k = 0; k < n; k++) for (let i = 0; i < lower; i++) memory[matrix + k * (stride + 1) + i] = 0;
    let reach = 0;
    for (let k = 0; k < n; k++) {
      const diagonal = matrix + lower + upper + k * (stride + 1);
      const below = Math.min(lower, n - 1 - k);
      const distance = largestOf(memory, diagonal, below + 1);
      indices[pivots + k] = distance;
      reach = Math.min(Math.max(reach, k + distance + upper), n - 1);
      swap(memory, diagonal, diagonal + distance);
      if (!divideByPivot(memory, diagonal, below)) return k;
      for (let j = 1; j <= reach - k; j++) {
        const top = diagonal + j * stride;
        swap(memory, top, top + distance);
        subtractMultiple(memory, below, memory[top], diagonal + 1, top + 1);
      }
    }
    return -1;
  },

  bandSolve(n, lower, upper, stride, matrix, pivots, x) {
    const memory = doubles();
    const indices = integers();
    const first = (matrix >>> 3) + lower + upper;
    pivots >>>= 2;
    x >>>= 3;
    for (let k = 0; k < n; k++) {
      swap(memory, x + k, x + k + indices[pivots + k]);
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
      const above = Math.min(lower + upper, k);
      memory[x + k] *= memory[diagonal];
      subtractMultiple(memory, above, memory[x + k], diagonal - above, x + k - above);
    }
  },
};
