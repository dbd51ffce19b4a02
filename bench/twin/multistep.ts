import type { MultistepKernels } from "../../src/wasm/kernels/index.js";
import { doubles } from "./memory.js";

/** `coefficients[j]` is the scale βⱼ of difference j, and `coefficients[SLOPES + j]` its share of y′. */
export const SLOPES = 16;

export const multistepTwin: MultistepKernels = {
  predict(n, order, history, stride, coefficients, y, yp, correction) {
    const heap = doubles();
    const first = history >>> 3;
    const step = stride >>> 3;
    const table = coefficients >>> 3;
    for (let i = 0; i < n; i++) {
      let value = 0;
      let slope = 0;
      for (let j = order; j > 0; j--) {
        const difference = heap[first + j * step + i];
        value += heap[table + j] * difference;
        slope += heap[table + SLOPES + j] * difference;
      }
      heap[(y >>> 3) + i] = value + heap[first + i];
      heap[(yp >>> 3) + i] = slope;
      heap[(correction >>> 3) + i] = 0;
    }
  },

  correct(n, scale, alpha, update, weights, y, yp, correction) {
    const heap = doubles();
    let sum = 0;
    for (let i = 0; i < n; i++) {
      const change = scale * heap[(update >>> 3) + i];
      heap[(y >>> 3) + i] -= change;
      heap[(yp >>> 3) + i] -= alpha * change;
      heap[(correction >>> 3) + i] -= change;
      sum += square(change * heap[(weights >>> 3) + i]);
    }
    return sum;
  },

  errorSquares(n, order, history, stride, coefficients, correction, weights, sums) {
    const heap = doubles();
    const step = stride >>> 3;
    const top = (history >>> 3) + order * step;
    const table = (coefficients >>> 3) + order;
    let twoBelow = 0;
    let oneBelow = 0;
    let same = 0;
    let oneAbove = 0;
    for (let i = 0; i < n; i++) {
      const weight = heap[(weights >>> 3) + i];
      const difference = heap[(correction >>> 3) + i];
      const lower = difference + heap[table] * heap[top + i];
      same += square(difference * weight);
      oneBelow += square(lower * weight);
      twoBelow += square((lower + heap[table - 1] * heap[top - step + i]) * weight);
      oneAbove += square((difference - heap[table + 1] * heap[top + step + i]) * weight);
    }
    heap[sums >>> 3] = twoBelow;
    heap[(sums >>> 3) + 1] = oneBelow;
    heap[(sums >>> 3) + 2] = same;
    heap[(sums >>> 3) + 3] = oneAbove;
  },

  accept(n, order, history, stride, coefficients, correction, y) {
    const heap = doubles();
    const first = history >>> 3;
    const step = stride >>> 3;
    for (let i = 0; i < n; i++) {
      let difference = heap[(correction >>> 3) + i];
      heap[first + (order + 1) * step + i] = difference;
      for (let j = order; j > 0; j--) {
        difference += heap[(coefficients >>> 3) + j] * heap[first + j * step + i];
        heap[first + j * step + i] = difference;
      }
      heap[first + i] = heap[(y >>> 3) + i];
    }
  },

  combine(n, count, vectors, stride, factors, out) {
    const heap = doubles();
    const step = stride >>> 3;
    for (let i = 0; i < n; i++) {
      let sum = 0;
      for (let j = count - 1; j >= 0; j--) {
        sum += heap[(factors >>> 3) + j] * heap[(vectors >>> 3) + j * step + i];
      }
      heap[(out >>> 3) + i] = sum;
    }
  },
};

function square(x: number): number {
  return x * x;
}
