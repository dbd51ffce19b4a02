import type { KrylovKernels } from "../../src/wasm/kernels/index.js";
import { doubles } from "./memory.js";

export const krylovTwin: KrylovKernels = {
  perturb(n, step, alpha, v, weights, y, yp, stagedY, stagedYp, out) {
    const heap = doubles();
    for (let i = 0; i < n; i++) {
      const change = (step * heap[(v >>> 3) + i]) / heap[(weights >>> 3) + i];
      heap[(stagedY >>> 3) + i] = heap[(y >>> 3) + i] + change;
      heap[(stagedYp >>> 3) + i] = heap[(yp >>> 3) + i] + alpha * change;
      heap[(out >>> 3) + i] = NaN;
    }
  },

  weighWithDots(n, factor, x, offset, scales, z, other, sums) {
    const heap = doubles();
    let products = 0;
    let squares = 0;
    for (let i = 0; i < n; i++) {
      const difference = heap[(x >>> 3) + i] - (offset ? heap[(offset >>> 3) + i] : 0);
      const value = difference * heap[(scales >>> 3) + i] * factor;
      heap[(z >>> 3) + i] = value;
      products += value * heap[(other >>> 3) + i];
      squares += value * value;
    }
    heap[sums >>> 3] = products;
    heap[(sums >>> 3) + 1] = squares;
  },

  sumWithDots(n, a, x, b, y, z, other, sums) {
    const heap = doubles();
    let products = 0;
    let squares = 0;
    for (let i = 0; i < n; i++) {
      const value = a * heap[(x >>> 3) + i] + b * heap[(y >>> 3) + i];
      heap[(z >>> 3) + i] = value;
      products += value * heap[(other >>> 3) + i];
      squares += value * value;
    }
    heap[sums >>> 3] = products;
    heap[(sums >>> 3) + 1] = squares;
  },

  basisDots(n, count, basis, stride, x, sums) {
    const heap = doubles();
    for (let k = 0; k < count; k++) {
      const first = (basis + k * stride) >>> 3;
      let sum = 0;
      for (let i = 0; i < n; i++) sum += heap[first + i] * heap[(x >>> 3) + i];
      heap[(sums >>> 3) + k] = sum;
    }
  },

  addBasis(n, count, basis, stride, factors, x, z) {
    const heap = doubles();
    let squares = 0;
    for (let i = 0; i < n; i++) {
      let value = x ? heap[(x >>> 3) + i] : 0;
      for (let k = 0; k < count; k++)
        value += heap[(factors >>> 3) + k] * heap[(basis >>> 3) + k * (stride >>> 3) + i];
      heap[(z >>> 3) + i] = value;
      squares += value * value;
    }
    return squares;
  },

  rotateColumn(index, column, rotations) {
    const heap = doubles();
    let upper = heap[column >>> 3];
    for (let k = 0; k <= index; k++) {
      const lower = heap[(column >>> 3) + k + 1];
      const at = (rotations >>> 3) + 2 * k;
      if (k === index) {
        const length = Math.sqrt(upper * upper + lower * lower);
        heap[at] = upper / length;
        heap[at + 1] = lower / length;
      }
      heap[(column >>> 3) + k] = heap[at] * upper + heap[at + 1] * lower;
      upper = heap[at] * lower - heap[at + 1] * upper;
    }
    return heap[(rotations >>> 3) + 2 * index + 1];
  },

  solveTriangle(count, columns, stride, x) {
    const heap = doubles();
    for (let k = count - 1; k >= 0; k--) {
      const column = (columns + k * stride) >>> 3;
      const value = (heap[(x >>> 3) + k] /= heap[column + k]);
      for (let i = 0; i < k; i++) heap[(x >>> 3) + i] -= value * heap[column + i];
    }
  },
};
