import type { QrKernels } from "../../src/wasm/kernels/index.js";
import { largestOf, subtractMultiple } from "./elimination.js";
import { doubles } from "./memory.js";

function makeReflection(memory: Float64Array, m: number, column: number): number {
  const largest = Math.abs(memory[column + largestOf(memory, column, m)]);
  const reciprocal = 1 / largest;
  if (reciprocal === Infinity) return 0;
  let squares = 0;
  for (let i = 0; i < m; i++) {
    const scaled = (memory[column + i] *= reciprocal);
    squares += scaled * scaled;
  }
  const head = memory[column];
  const image = 1 / head < 0 ? Math.sqrt(squares) : -Math.sqrt(squares);
  const scale = 1 / (head - image);
  for (let i = 1; i < m; i++) memory[column + i] *= scale;
  memory[column] = image * largest;
  return (image - head) / image;
}

function reflect(memory: Float64Array, m: number, factor: number, v: number, x: number): void {
  let product = memory[x];
  for (let i = 1; i < m; i++) product += memory[v + i] * memory[x + i];
  memory[x] -= factor * product;
  subtractMultiple(memory, m - 1, factor * product, v + 1, x + 1);
}

export const qrTwin: QrKernels = {
  qrFactor(m, n, stride, matrix, factors) {
    const memory = doubles();
    matrix >>>= 3;
    factors >>>= 3;
    for (let k = 0; k < n; k++) {
      const diagonal = matrix + k + k * stride;
      const factor = (memory[factors + k] = makeReflection(memory, m - k, diagonal));
      for (let j = 1; j < n - k; j++) reflect(memory, m - k, factor, diagonal, diagonal + j * stride);
    }
  },

  qrReflect(m, n, stride, matrix, factors, transposed, x) {
    const memory = doubles();
    matrix >>>= 3;
    factors >>>= 3;
    x >>>= 3;
    for (let turn = 0; turn < n; turn++) {
      const k = transposed ? turn : n - 1 - turn;
      reflect(memory, m - k, memory[factors + k], matrix + k + k * stride, x + k);
    }
  },

  upperSolve(n, stride, matrix, x) {
    const memory = doubles();
    matrix >>>= 3;
    x >>>= 3;
    for (let k = n - 1; k >= 0; k--) {
      const column = matrix + k * stride;
      memory[x + k] /= memory[column + k];
      subtractMultiple(memory, k, memory[x + k], column, x);
    }
  },
};
