import type { SparseKernels } from "../../src/wasm/kernels/index.js";
import { LINE_PAIR_BYTES, PANEL_WIDTH, SINGLE_BYTES, STEP_LENGTH } from "../../src/wasm/kernels/sparse.js";
import { doubles, integers } from "./memory.js";

// Addresses are turned into indices of doubles, and lengths are counted in doubles.
const SINGLE = SINGLE_BYTES / 8;
const LINE_PAIR = LINE_PAIR_BYTES / 8;

const lineCount = (start: number, end: number) => (2 * (end - start)) / LINE_PAIR;
const lineValues = (start: number, line: number) =>
  start + (line >> 1) * LINE_PAIR + (line & 1) * PANEL_WIDTH;
const lineUnknown = (words: Int32Array, start: number, line: number) =>
  words[2 * (start + (line >> 1) * LINE_PAIR + 2 * PANEL_WIDTH) + (line & 1)] >>> 3;

function forward(memory: Float64Array, words: Int32Array, own: number, start: number, end: number): void {
  if (own === 0) {
    for (let at = start; at < end; at += SINGLE)
      memory[words[2 * at + 2] >>> 3] -= memory[at] * memory[words[2 * at + 3] >>> 3];
    return;
  }
  for (let line = 1, count = lineCount(start, end); line < count; line++) {
    const at = lineValues(start, line);
    memory[lineUnknown(words, start, line)] -=
      memory[at] * memory[own] +
      memory[at + 1] * memory[own + 1] +
      (memory[at + 2] * memory[own + 2] + memory[at + 3] * memory[own + 3]);
  }
}

function backward(memory: Float64Array, words: Int32Array, own: number, start: number, end: number): void {
  if (own === 0) {
    for (let at = end - SINGLE; at >= start; at -= SINGLE)
      memory[words[2 * at + 3] >>> 3] -= memory[at] * memory[words[2 * at + 2] >>> 3];
    return;
  }
  for (let line = lineCount(start, end) - 1; line > 0; line--) {
    const at = lineValues(start, line);
    const known = memory[lineUnknown(words, start, line)];
    memory[own] -= memory[at] * known;
    memory[own + 1] -= memory[at + 1] * known;
    memory[own + 2] -= memory[at + 2] * known;
    memory[own + 3] -= memory[at + 3] * known;
  }
}

function take(memory: Float64Array, index: number): number {
  const value = memory[index];
  memory[index] = 0;
  return value;
}

const isUsable = (reciprocal: number) => reciprocal !== 0 && Number.isFinite(reciprocal);

export const sparseTwin: SparseKernels = {
  sparseFactor(n, steps, updates, places, values, reciprocals, work, limit) {
    const memory = doubles();
    const words = integers();
    places >>>= 2;
    values >>>= 3;
    work >>>= 3;
    const toReciprocal = (reciprocals >>> 3) - work;
    memory.fill(0, work, work + n + 2);
    for (let j = 0, step = steps >>> 2, update = updates >>> 2; j < n; j++, step += STEP_LENGTH) {
      const diagonal = work + j;
      let given = 0;
      for (let k = words[step + 4]; k < words[step + 5]; k++) {
        memory[words[places + k] >>> 3] = memory[values + k];
        given = Math.max(given, Math.abs(memory[values + k]));
      }
      if (memory[work + n] !== 0) return j;

      let grown = 0;
      for (; update < words[step + 6] >>> 2; update += 2) {
        const source = words[update] >>> 2;
        const own = words[source] >>> 3;
        const ownEnd = words[source + 1] >>> 3;
        forward(memory, words, ownEnd - own > 1 ? own : 0, words[source + 2] >>> 3, words[source + 3] >>> 3);
        for (let k = own, target = words[update + 1] >>> 3; k < ownEnd && k < diagonal; k++) {
          grown = Math.max(grown, Math.abs(memory[k]));
          memory[target++] = take(memory, k) * memory[k + toReciprocal];
        }
      }

      const pivot = take(memory, diagonal);
      const reciprocal = (memory[diagonal + toReciprocal] = 1 / pivot);
      const lane = diagonal - (words[step] >>> 3);
      const isAlone = words[step + 1] - words[step] === 8;
      const start = words[step + 2] >>> 3;
      const end = words[step + 3] >>> 3;
      let multiplier = 0;
      for (
        let line = 0, count = isAlone ? (end - start) / SINGLE : lineCount(start, end);
        line < count;
        line++
      ) {
        const at = isAlone ? start + line * SINGLE : lineValues(start, line);
        if (!isAlone && lane === 0) memory[at + 1] = memory[at + 2] = memory[at + 3] = 0;
        const unknown = isAlone ? words[2 * at + 2] >>> 3 : lineUnknown(words, start, line);
        memory[at + lane] = take(memory, unknown) * reciprocal;
        multiplier = Math.max(multiplier, Math.abs(memory[at + lane]));
      }
      const growth = Math.max(grown, Math.abs(pivot)) / given;
      if (!(isUsable(reciprocal) && growth < limit && multiplier < limit)) return j;
    }
    return -1;
  },

  sparseSolve(n, count, segments, transposed, sources, targets, reciprocals, work, x) {
    const memory = doubles();
    const words = integers();
    segments >>>= 2;
    sources >>>= 2;
    targets >>>= 2;
    reciprocals >>>= 3;
    work >>>= 3;
    x >>>= 3;
    for (let k = 0; k < n; k++) memory[work + k] = memory[x + (words[sources + k] >>> 3)];
    memory[work + n] = memory[work + n + 1] = 0;
    for (let at = segments, side = 1 + transposed; at < segments + 3 * count; at += 3)
      forward(memory, words, words[at] >>> 3, words[at + side] >>> 3, words[at + side + 3] >>> 3);
    for (let k = 0; k < n; k++) memory[work + k] *= memory[reciprocals + k];
    for (let at = segments + 3 * count - 3, side = 2 - transposed; at >= segments; at -= 3)
      backward(memory, words, words[at] >>> 3, words[at + side] >>> 3, words[at + side + 3] >>> 3);
    for (let k = 0; k < n; k++) memory[x + (words[targets + k] >>> 3)] = memory[work + k];
  },

  sparseScaleRows(n, count, rows, values, scales) {
    const memory = doubles();
    const words = integers();
    rows >>>= 2;
    values >>>= 3;
    scales >>>= 3;
    memory.fill(0, scales, scales + n);
    for (let k = 0; k < count; k++) memory[scales + words[rows + k]] += Math.abs(memory[values + k]);
    for (let i = scales; i < scales + n; i++) memory[i] = isUsable(1 / memory[i]) ? 1 / memory[i] : 1;
    for (let k = 0; k < count; k++) memory[values + k] *= memory[scales + words[rows + k]];
  },
};
