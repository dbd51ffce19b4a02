import type { StateKernels } from "../../src/wasm/kernels/index.js";
import { doubles, integers } from "./memory.js";

function straddle(n: number, x: number, step: number, change: number, out: number): number {
  const heap = doubles();
  const length = n + (n % 2);
  for (let i = 0; i < length; i++) {
    const move = step * heap[(change >>> 3) + i];
    heap[(out >>> 3) + i] = heap[(x >>> 3) + i] + move;
    heap[(out >>> 3) + length + i] = heap[(x >>> 3) + i] - move;
  }
  return out + 16 * length;
}

export const stateTwin: StateKernels = {
  stage(n, y, yp, stagedY, stagedYp, out) {
    const heap = doubles();
    for (let i = 0; i < n; i++) {
      heap[(stagedY >>> 3) + i] = heap[(y >>> 3) + i];
      heap[(stagedYp >>> 3) + i] = heap[(yp >>> 3) + i];
      heap[(out >>> 3) + i] = NaN;
    }
  },

  displace(n, count, step, y, dy, yp, dyp, p, dp, out) {
    straddle(count, p, step, dp, straddle(n, yp, step, dyp, straddle(n, y, step, dy, out)));
  },

  quotient(n, span, from, to) {
    const heap = doubles();
    let finite = 1;
    for (let i = 0; i < n; i++) {
      const value = (1 / span) * (heap[(to >>> 3) + i] - heap[(from >>> 3) + i]);
      heap[(to >>> 3) + i] = value;
      if (!Number.isFinite(value)) finite = 0;
    }
    return finite;
  },

  identical(n, x, y) {
    const words = integers();
    for (let i = 0; i < 2 * n; i++) if (words[(x >>> 2) + i] !== words[(y >>> 2) + i]) return 0;
    return 1;
  },

  errorWeights(n, rtol, atol, y, weights) {
    const heap = doubles();
    let sum = 0;
    for (let i = 0; i < n; i++) {
      const value = heap[(y >>> 3) + i];
      const weight = 1 / (rtol * Math.abs(value) + heap[(atol >>> 3) + i]);
      heap[(weights >>> 3) + i] = weight;
      sum += value * weight * (value * weight);
    }
    return sum;
  },

  project(n, constraints, previous, y, shift) {
    const heap = doubles();
    let moved = 0;
    for (let i = 0; i < n; i++) {
      const constraint = heap[(constraints >>> 3) + i];
      const value = heap[(y >>> 3) + i];
      const strict = Math.abs(constraint) === 2;
      if (constraint * value < 0 || (strict && value === 0)) {
        const inside = Math.max(0.1 * Math.abs(heap[(previous >>> 3) + i]), 1e-300);
        heap[(y >>> 3) + i] = strict ? Math.sign(constraint) * inside : 0;
        moved++;
      }
      heap[(shift >>> 3) + i] = value - heap[(y >>> 3) + i];
    }
    return moved;
  },
};
