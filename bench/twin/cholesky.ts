import type { CholeskyKernels } from "../../src/wasm/kernels/index.js";
import { subtractMultiple } from "./elimination.js";
import { doubles } from "./memory.js";

export const choleskyTwin: CholeskyKernels = {
  choleskyFactor(n, stride, matrix) {
    const memory = doubles();
    matrix >>>= 3;
    for (let k = 0; k < n; k++) {
      const diagonal = matrix + k + k * stride;
      for (let left = matrix + k; left < diagonal; left += stride) {
        subtractMultiple(memory, n - k, memory[left], left, diagonal);
      }
      if (!(memory[diagonal] > 0 && memory[diagonal] < Infinity)) return k;
      memory[diagonal] = Math.sqrt(memory[diagonal]);
      const reciprocal = 1 / memory[diagonal];
      for (let i = 1; i < n - k; i++) memory[diagonal + i] *= reciprocal;
    }
    return -1;
  },

  choleskySolve(n, stride, matrix, x) {
    const memory = doubles();
    matrix >>>= 3;
    x >>>= 3;
    for (let k = 0; k < n; k++) {
      const diagonal = matrix + k + k * stride;
      memory[x + k] /= memory[diagonal];
      subtractMultiple(memory, n - 1 - k, memory[x + k], diagonal + 1, x + k + 1);
    }
    for (let k = n - 1; k >= 0; k--) {
      const column = matrix + k * stride;
      let rest = memory[x + k];
      for (let i = k + 1; i < n; i++) rest -= memory[column + i] * memory[x + i];
      memory[x + k] = rest / memory[column + k];
    }
  },
};
