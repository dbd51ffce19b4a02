import type { Address, JacobianKernels } from "../../src/wasm/kernels/index.js";
import { LAYOUT_FIELDS } from "../../src/wasm/kernels/jacobian.js";
import { doubles, integers } from "./memory.js";

/** The column last located: its entries are numbers start to end, in rows from `row` or as `indices` lists. */
const found = { start: 0, end: 0, row: 0, indices: 0 };

function locate(layout: Address, column: number): typeof found {
  const words = integers();
  const header = layout >>> 2;
  const starts = words[header + LAYOUT_FIELDS.columnStarts] >>> 2;
  found.indices = words[header + LAYOUT_FIELDS.rowIndices] >>> 2;
  found.row = Math.max(0, column - words[header + LAYOUT_FIELDS.upper]);
  if (starts) {
    found.start = words[starts + column];
    found.end = words[starts + column + 1];
  } else {
    const origin = words[header + LAYOUT_FIELDS.offset] + column * words[header + LAYOUT_FIELDS.stride];
    found.start = origin + found.row;
    found.end = origin + Math.min(words[header], column + words[header + LAYOUT_FIELDS.lower] + 1);
  }
  return found;
}

export const jacobianTwin: JacobianKernels = {
  chooseIncrements(n, stepSize, ceiling, floor, y, yp, weights, increments) {
    const heap = doubles();
    for (let i = 0; i < n; i++) {
      const value = heap[(y >>> 3) + i];
      const relative = 2 ** -26 * Math.max(Math.abs(value), Math.abs(stepSize * heap[(yp >>> 3) + i]));
      const size = Math.max(relative, floor, Math.min(1 / heap[(weights >>> 3) + i], ceiling));
      heap[(increments >>> 3) + i] = value < 0 ? -size : size;
    }
  },

  perturbColumns(count, columns, factor, increments, x, taken, reach, slopes) {
    const heap = doubles();
    const words = integers();
    let coarsest = 0;
    for (let k = 0; k < count; k++) {
      const column = words[(columns >>> 2) + k];
      const value = heap[(x >>> 3) + column];
      const moved = value + factor * heap[(increments >>> 3) + column];
      heap[(x >>> 3) + column] = moved;
      heap[(taken >>> 3) + column] = moved - value;
      const share =
        Math.abs(moved - value) / (Math.abs(value) + Math.abs(reach * heap[(slopes >>> 3) + column]));
      if (value !== 0) coarsest = Math.max(coarsest, share);
    }
    return coarsest;
  },

  storeDifferences(layout, count, columns, taken, perturbed, base, extrapolate, values) {
    const heap = doubles();
    const words = integers();
    let sum = 0;
    for (let k = 0; k < count; k++) {
      const column = words[(columns >>> 2) + k];
      const reciprocal = 1 / heap[(taken >>> 3) + column];
      const { start, end, row, indices } = locate(layout, column);
      for (let entry = start; entry < end; entry++) {
        const i = indices ? words[indices + entry] : row + entry - start;
        let quotient = reciprocal * (heap[(perturbed >>> 3) + i] - heap[(base >>> 3) + i]);
        if (extrapolate) quotient = 2 * heap[(values >>> 3) + entry] - quotient;
        heap[(values >>> 3) + entry] = quotient;
        sum += quotient;
      }
    }
    return sum;
  },

  multiplyMatrix(layout, values, absolute, x, out) {
    const heap = doubles();
    const words = integers();
    const n = words[layout >>> 2];
    for (let i = 0; i < n; i++) heap[(out >>> 3) + i] = 0;
    for (let column = 0; column < n; column++) {
      const factor = heap[(x >>> 3) + column];
      const { start, end, row, indices } = locate(layout, column);
      for (let entry = start; entry < end; entry++) {
        const term = factor * heap[(values >>> 3) + entry];
        const i = indices ? words[indices + entry] : row + entry - start;
        heap[(out >>> 3) + i] += absolute ? Math.abs(term) : term;
      }
    }
  },

  chooseRowScales(n, stateSums, alpha, massSums, scales) {
    const heap = doubles();
    const words = integers();
    for (let i = 0; i < n; i++) {
      const at = (scales >>> 3) + i;
      const sum = 1e-280 + heap[(stateSums >>> 3) + i] + Math.abs(alpha) * heap[(massSums >>> 3) + i];
      heap[at] = sum < 1e280 ? sum : 1e280;
      words[2 * at] = 0;
      words[2 * at + 1] = 0x7fe00000 - (words[2 * at + 1] & 0x7ff00000);
    }
  },

  assemble(layout, state, alpha, mass, massDiagonal, scales, targetLayout, target) {
    const heap = doubles();
    const words = integers();
    const n = words[layout >>> 2];
    for (let column = 0; column < n; column++) {
      const place = locate(targetLayout, column);
      const to = (target >>> 3) + place.start;
      const { start, end, row, indices } = locate(layout, column);
      const scatters = indices && !place.indices;
      if (scatters) heap.fill(0, to, to + place.end - place.start);
      for (let entry = start; entry < end; entry++) {
        const i = indices ? words[indices + entry] : row + entry - start;
        let value = heap[(state >>> 3) + entry];
        if (mass) value += alpha * heap[(mass >>> 3) + entry];
        if (massDiagonal && i === column) value += alpha * heap[(massDiagonal >>> 3) + i];
        heap[to + (scatters ? i - place.row : entry - start)] = value * heap[(scales >>> 3) + i];
      }
    }
  },
};
