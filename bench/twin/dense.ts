import type { DenseKernels } from "../../src/wasm/kernels/index.js";
import { divideByPivot, largestOf, subtractMultiple, swap } from "./elimination.js";
import { doubles, integers } from "./memory.js";

export const denseTwin: DenseKernels = {
  denseFactor(n, stride, matrix, pivots) {
    const memory = doubles();
    const indices = integers();
    matrix >>>= 3;
    pivots >>>= 2;
    for (let k = 0; k < n; k++) {
      const diagonal = matrix + k + k * stride;
      const below = n - 1 - k;
      const row = k + largestOf(memory, diagonal, below + 1);
      indices[pivots + k] = row;
      if (row !== k)
        for (let j = 0; j < n; j++) swap(memory, matrix + k + j * stride, matrix + row + j * stride);
      if (!divideByPivot(memory, diagonal, below)) return k;
      for (let j = 1; j <= below; j++) {
        const top = diagonal + j * stride;
        subtractMultiple(memory, below, memory[top], diagonal + 1, top + 1);
      }
    }
    return -1;
  },

  denseSolve(n, stride, matrix, pivots, _scratch, x) {
    const memory = doubles();
    const indices = integers();
    matrix >>>= 3;
    pivots >>>= 2;
    x >>>= 3;
    for (let k = 0; k < n; k++) swap(memory, x + k, x + indices[pivots + k]);
    for (let k = 0; k < n; k++) {
      subtractMultiple(memory, n - 1 - k, memory[x + k], matrix + k + 1 + k * stride, x + k + 1);
    }
    for (let k = n - 1; k >= 0; k--) {
      const column = matrix + k * stride;
      memory[x + k] *= memory[column + k];
      subtractMultiple(memory, k, memory[x + k], column, x);
    }
  },
};
