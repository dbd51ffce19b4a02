import type { VectorExtraKernels, VectorKernels } from "../../src/wasm/kernels/index.js";
import { doubles } from "./memory.js";

// Each loop is written out, since one shared loop with a callback would handicap the baseline.
export const vectorTwin: VectorKernels & VectorExtraKernels = {
  linearSum(n, a, x, b, y, z) {
    const memory = doubles();
    x >>>= 3;
    y >>>= 3;
    z >>>= 3;
    for (let i = 0; i < n; i++) memory[z + i] = a * memory[x + i] + b * memory[y + i];
  },

  fill(n, value, z) {
    const memory = doubles();
    z >>>= 3;
    for (let i = 0; i < n; i++) memory[z + i] = value;
  },

  copy(n, x, z) {
    const memory = doubles();
    x >>>= 3;
    z >>>= 3;
    for (let i = 0; i < n; i++) memory[z + i] = memory[x + i];
  },

  multiply(n, x, y, z) {
    const memory = doubles();
    x >>>= 3;
    y >>>= 3;
    z >>>= 3;
    for (let i = 0; i < n; i++) memory[z + i] = memory[x + i] * memory[y + i];
  },

  divide(n, x, y, z) {
    const memory = doubles();
    x >>>= 3;
    y >>>= 3;
    z >>>= 3;
    for (let i = 0; i < n; i++) memory[z + i] = memory[x + i] / memory[y + i];
  },

  scale(n, factor, x, z) {
    const memory = doubles();
    x >>>= 3;
    z >>>= 3;
    for (let i = 0; i < n; i++) memory[z + i] = factor * memory[x + i];
  },

  absolute(n, x, z) {
    const memory = doubles();
    x >>>= 3;
    z >>>= 3;
    for (let i = 0; i < n; i++) memory[z + i] = Math.abs(memory[x + i]);
  },

  invert(n, x, z) {
    const memory = doubles();
    x >>>= 3;
    z >>>= 3;
    for (let i = 0; i < n; i++) memory[z + i] = 1 / memory[x + i];
  },

  addConstant(n, x, value, z) {
    const memory = doubles();
    x >>>= 3;
    z >>>= 3;
    for (let i = 0; i < n; i++) memory[z + i] = memory[x + i] + value;
  },

  compare(n, threshold, x, z) {
    const memory = doubles();
    x >>>= 3;
    z >>>= 3;
    for (let i = 0; i < n; i++) memory[z + i] = Math.abs(memory[x + i]) >= threshold ? 1 : 0;
  },

  dot(n, x, y) {
    const memory = doubles();
    x >>>= 3;
    y >>>= 3;
    let sum = 0;
    for (let i = 0; i < n; i++) sum += memory[x + i] * memory[y + i];
    return sum;
  },

  weightedSquares(n, x, weights) {
    const memory = doubles();
    x >>>= 3;
    weights >>>= 3;
    let sum = 0;
    for (let i = 0; i < n; i++) {
      const weighted = memory[x + i] * memory[weights + i];
      sum += weighted * weighted;
    }
    return sum;
  },

  maskedSquares(n, x, weights, mask) {
    const memory = doubles();
    x >>>= 3;
    weights >>>= 3;
    mask >>>= 3;
    let sum = 0;
    for (let i = 0; i < n; i++) {
      const weighted = memory[x + i] * memory[weights + i];
      if (memory[mask + i] > 0) sum += weighted * weighted;
    }
    return sum;
  },

  sumAbsolute(n, x) {
    const memory = doubles();
    x >>>= 3;
    let sum = 0;
    for (let i = 0; i < n; i++) sum += Math.abs(memory[x + i]);
    return sum;
  },

  maxAbsolute(n, x) {
    const memory = doubles();
    x >>>= 3;
    let largest = 0;
    for (let i = 0; i < n; i++) largest = Math.max(largest, Math.abs(memory[x + i]));
    return largest;
  },

  minimum(n, x) {
    const memory = doubles();
    x >>>= 3;
    let least = Infinity;
    for (let i = 0; i < n; i++) least = Math.min(least, memory[x + i]);
    return least;
  },

  minQuotient(n, numerators, denominators) {
    const memory = doubles();
    numerators >>>= 3;
    denominators >>>= 3;
    let least = Infinity;
    for (let i = 0; i < n; i++) {
      const denominator = memory[denominators + i];
      if (denominator !== 0) least = Math.min(least, memory[numerators + i] / denominator);
    }
    return least;
  },

  invertNonzero(n, x, z) {
    const memory = doubles();
    x >>>= 3;
    z >>>= 3;
    let zeros = 0;
    for (let i = 0; i < n; i++) {
      if (memory[x + i] === 0) zeros++;
      else memory[z + i] = 1 / memory[x + i];
    }
    return zeros;
  },

  constraintMask(n, constraints, x, mask) {
    const memory = doubles();
    constraints >>>= 3;
    x >>>= 3;
    mask >>>= 3;
    let count = 0;
    for (let i = 0; i < n; i++) {
      const constraint = memory[constraints + i];
      const signed = constraint * memory[x + i];
      const holds = constraint === 0 || (Math.abs(constraint) === 2 ? signed > 0 : signed >= 0);
      memory[mask + i] = holds ? 0 : 1;
      if (!holds) count++;
    }
    return count;
  },
};
