// Sparse L·D·U with known pivots. The sizes of its records are in src/wasm/kernels/sparse.ts.
// P·A·Q = L·D·U, where L and the transpose of U have unit diagonals and are stored alike, each as one stream.
// A pivot is either alone, with a list of single entries, or in a panel of two to four that share their lines
// (rows of L, columns of U). A panel's first four lines are its own triangle. Values that a panel does not use
// are zero, and lines that it does not use point to `work[n]`. `work` holds n + 2 doubles.
import { Elimination, slot } from "./elimination";
import { bytes, Pair } from "./pair";
import { fill, multiply } from "./vector";

const SINGLE: usize = 16;
const LINE_PAIR: usize = 72;
const TRIANGLE: usize = 2 * LINE_PAIR;
const SEGMENT: usize = 12;
export const STEP: usize = 32;

/** Solves for the four unknowns at `own`, and takes their multiples from the later ones, which have moved by `shift`. */
function forwardPanel(own: usize, at: usize, end: usize, shift: usize): void {
  const x0 = load<f64>(own);
  const x1 = load<f64>(own, 8) - load<f64>(at, 32) * x0;
  const x2 = load<f64>(own, 16) - load<f64>(at, 72) * x0 - load<f64>(at, 80) * x1;
  const x3 = load<f64>(own, 24) - load<f64>(at, 104) * x0 - load<f64>(at, 112) * x1 - load<f64>(at, 120) * x2;
  const left = f64x2.replace_lane(f64x2.splat(x0), 1, x1);
  const right = f64x2.replace_lane(f64x2.splat(x2), 1, x3);
  v128.store(own, left);
  v128.store(own, right, 16);
  for (at += TRIANGLE; at != end; at += LINE_PAIR) {
    const a = f64x2.add(f64x2.mul(v128.load(at), left), f64x2.mul(v128.load(at, 16), right));
    const b = f64x2.add(f64x2.mul(v128.load(at, 32), left), f64x2.mul(v128.load(at, 48), right));
    const first = load<usize>(at, 64) + shift;
    const second = load<usize>(at, 68) + shift;
    store<f64>(first, load<f64>(first) - (Pair.low(a) + Pair.high(a)));
    store<f64>(second, load<f64>(second) - (Pair.low(b) + Pair.high(b)));
  }
}

/** The transpose of `forwardPanel`. */
function backwardPanel(own: usize, start: usize, at: usize): void {
  let left = f64x2.splat(0);
  let right = left;
  for (const last = start + TRIANGLE; at != last;) {
    at -= LINE_PAIR;
    const a = v128.load64_splat(load<usize>(at, 64));
    const b = v128.load64_splat(load<usize>(at, 68));
    left = f64x2.add(left, f64x2.add(f64x2.mul(v128.load(at), a), f64x2.mul(v128.load(at, 32), b)));
    right = f64x2.add(right, f64x2.add(f64x2.mul(v128.load(at, 16), a), f64x2.mul(v128.load(at, 48), b)));
  }
  const x3 = load<f64>(own, 24) - Pair.high(right);
  const x2 = load<f64>(own, 16) - Pair.low(right) - load<f64>(start, 120) * x3;
  const x1 = load<f64>(own, 8) - Pair.high(left) - load<f64>(start, 112) * x3 - load<f64>(start, 80) * x2;
  const x0 = load<f64>(own) - Pair.low(left) - load<f64>(start, 104) * x3 - load<f64>(start, 72) * x2;
  store<f64>(own, x0 - load<f64>(start, 32) * x1);
  store<f64>(own, x1, 8);
  store<f64>(own, x2, 16);
  store<f64>(own, x3, 24);
}

/** target −= value·source. The caller does the loads, so that their offsets are constants. */
function subtract(target: usize, value: f64, source: usize): void {
  store<f64>(target, load<f64>(target) - value * load<f64>(source));
}

function forward(segment: usize, last: usize, side: usize): void {
  for (; segment != last; segment += SEGMENT) {
    const own = load<usize>(segment);
    let at = load<usize>(segment + side);
    const end = load<usize>(segment + side, SEGMENT);
    if (own) forwardPanel(own, at, end, 0);
    else {
      for (; end - at >= 4 * SINGLE; at += 4 * SINGLE) {
        subtract(load<usize>(at, 8), load<f64>(at), load<usize>(at, 12));
        subtract(load<usize>(at, 24), load<f64>(at, 16), load<usize>(at, 28));
        subtract(load<usize>(at, 40), load<f64>(at, 32), load<usize>(at, 44));
        subtract(load<usize>(at, 56), load<f64>(at, 48), load<usize>(at, 60));
      }
      for (; at != end; at += SINGLE) subtract(load<usize>(at, 8), load<f64>(at), load<usize>(at, 12));
    }
  }
}

function backward(first: usize, segment: usize, side: usize): void {
  while (segment != first) {
    let at = load<usize>(segment + side);
    segment -= SEGMENT;
    const own = load<usize>(segment);
    const start = load<usize>(segment + side);
    if (own) backwardPanel(own, start, at);
    else {
      while (at - start >= 4 * SINGLE) {
        at -= 4 * SINGLE;
        subtract(load<usize>(at, 60), load<f64>(at, 48), load<usize>(at, 56));
        subtract(load<usize>(at, 44), load<f64>(at, 32), load<usize>(at, 40));
        subtract(load<usize>(at, 28), load<f64>(at, 16), load<usize>(at, 24));
        subtract(load<usize>(at, 12), load<f64>(at), load<usize>(at, 8));
      }
      while (at != start) {
        at -= SINGLE;
        subtract(load<usize>(at, 12), load<f64>(at), load<usize>(at, 8));
      }
    }
  }
}

/**
 * Solves with the factors, or with their transposes if `transposed` is 1. Step k takes the double `sources[k]`
 * bytes into `x`, and gives the one `targets[k]` bytes in.
 * Each of the `count` segments, and one more that ends them, is three addresses: a panel's
 * unknowns in `work`, or 0 for a run of single entries; its start in L; its start in U.
 */
export function sparseSolve(
  n: i32,
  count: i32,
  segments: usize,
  transposed: i32,
  sources: usize,
  targets: usize,
  reciprocals: usize,
  work: usize,
  x: usize,
): void {
  const last = segments + <usize>count * SEGMENT;
  const whole = work + bytes(n & ~3);
  const end = work + bytes(n);
  let at = work;
  for (; at != whole; at += 32, sources += 16) {
    store<f64>(at, load<f64>(x + load<usize>(sources)));
    store<f64>(at, load<f64>(x + load<usize>(sources, 4)), 8);
    store<f64>(at, load<f64>(x + load<usize>(sources, 8)), 16);
    store<f64>(at, load<f64>(x + load<usize>(sources, 12)), 24);
  }
  for (; at != end; at += 8, sources += 4) store<f64>(at, load<f64>(x + load<usize>(sources)));
  v128.store(end, f64x2.splat(0));
  forward(segments, last, 4 + 4 * transposed);
  multiply(n, work, reciprocals, work);
  backward(segments, last, 8 - 4 * transposed);
  for (at = work; at != whole; at += 32, targets += 16) {
    store<f64>(x + load<usize>(targets), load<f64>(at));
    store<f64>(x + load<usize>(targets, 4), load<f64>(at, 8));
    store<f64>(x + load<usize>(targets, 8), load<f64>(at, 16));
    store<f64>(x + load<usize>(targets, 12), load<f64>(at, 24));
  }
  for (; at != end; at += 8, targets += 4) store<f64>(x + load<usize>(targets), load<f64>(at));
}

/** The larger of two magnitudes, held as their bits without the sign, in which order NaN is the largest. */
function larger(magnitude: u64, value: f64): u64 {
  return max(magnitude, reinterpret<u64>(value) << 1);
}

function valueOf(magnitude: u64): f64 {
  return reinterpret<f64>(magnitude >> 1);
}

/** Reads an entry of the working column, and leaves zero for the next column. */
function take(address: usize): f64 {
  const value = load<f64>(address);
  store<f64>(address, 0);
  return value;
}

// The phases of a column. Its working column may lie `shift` bytes from the one that the addresses name.

/** Puts the column of the matrix in place, and returns its largest magnitude. */
export function scatterColumn(step: usize, places: usize, values: usize, shift: usize): u64 {
  let given: u64 = 0;
  for (let k = load<i32>(step, 16), end = load<i32>(step, 20); k < end; k++) {
    const value = load<f64>(values + bytes(k));
    store<f64>(load<usize>(slot(places, k)) + shift, value);
    given = larger(given, value);
  }
  return given;
}

/** Applies the updates up to `last`, and returns the largest magnitude of `grown` and what they give D·U. */
export function updateColumn(
  update: usize,
  last: usize,
  diagonal: usize,
  toReciprocal: usize,
  grown: u64,
  shift: usize,
): u64 {
  for (; update != last; update += 8) {
    const source = load<usize>(update);
    let target = load<usize>(update, 4);
    let own = load<usize>(source);
    const ownEnd = load<usize>(source, 4);
    let at = load<usize>(source, 8);
    const end = load<usize>(source, 12);
    if (ownEnd - own == 8) {
      const value = take(own + shift);
      grown = larger(grown, value);
      store<f64>(target, value * load<f64>(own + toReciprocal));
      for (; at != end; at += SINGLE) {
        const other = load<usize>(at, 8) + shift;
        store<f64>(other, load<f64>(other) - load<f64>(at) * value);
      }
    } else {
      forwardPanel(own + shift, at, end, shift);
      for (const stop = min(ownEnd, diagonal); own != stop; own += 8, target += 8) {
        const value = take(own + shift);
        grown = larger(grown, value);
        store<f64>(target, value * load<f64>(own + toReciprocal));
      }
    }
  }
  return grown;
}

/** Stores the pivot and the column of L, and returns whether they are stable. */
export function closeColumn(
  step: usize,
  diagonal: usize,
  toReciprocal: usize,
  given: u64,
  grown: u64,
  limit: f64,
  shift: usize,
): bool {
  const pivot = take(diagonal + shift);
  const reciprocal = 1 / pivot;
  store<f64>(diagonal + toReciprocal, reciprocal);
  const lane = diagonal - load<usize>(step);
  const end = load<usize>(step, 12);
  let at = load<usize>(step, 8);
  let multiplier: u64 = 0;
  if (load<usize>(step, 4) - load<usize>(step) == 8) {
    for (; at != end; at += SINGLE) {
      const value = take(load<usize>(at, 8) + shift) * reciprocal;
      multiplier = larger(multiplier, value);
      store<f64>(at, value);
    }
  } else {
    for (; at != end; at += LINE_PAIR) {
      // The panel's later columns are updated by the whole of it, so their old entries must go.
      if (lane == 0) {
        v128.store(at, f64x2.splat(0));
        v128.store(at, f64x2.splat(0), 16);
        v128.store(at, f64x2.splat(0), 32);
        v128.store(at, f64x2.splat(0), 48);
      }
      const first = take(load<usize>(at, 64) + shift) * reciprocal;
      const second = take(load<usize>(at, 68) + shift) * reciprocal;
      multiplier = larger(larger(multiplier, first), second);
      store<f64>(at + lane, first);
      store<f64>(at + lane, second, 32);
    }
  }
  const growth = valueOf(larger(grown, pivot)) / valueOf(given);
  return Elimination.usable(reciprocal) && growth < limit && valueOf(multiplier) < limit;
}

/**
 * Computes the factors, a column at a time. Entry k of `values` belongs at the address `places[k]` in `work`.
 * A record of `steps` holds the start and end of: the panel's unknowns in `work`; its part of L; the column's
 * entry numbers. Then comes the end of the column's `updates`, each of which is the address of the record of an
 * earlier panel and the address in U of what that panel gives.
 *
 * Returns −1, or the first step that has no usable pivot, a nonzero entry placed at `work[n]`, a multiplier
 * not below `limit`, or an entry of D·U not below `limit` times the largest in its column of A.
 */
export function sparseFactor(
  n: i32,
  steps: usize,
  update: usize,
  places: usize,
  values: usize,
  reciprocals: usize,
  work: usize,
  limit: f64,
): i32 {
  fill(n + 2, 0, work);
  const toReciprocal = reciprocals - work;
  for (let j = 0; j < n; j++) {
    const step = steps + <usize>j * STEP;
    const diagonal = work + bytes(j);
    const given = scatterColumn(step, places, values, 0);
    if (load<f64>(work + bytes(n)) != 0) return j;
    const last = load<usize>(step, 24);
    const grown = updateColumn(update, last, diagonal, toReciprocal, 0, 0);
    if (!closeColumn(step, diagonal, toReciprocal, given, grown, limit, 0)) return j;
    update = last;
  }
  return -1;
}

/** Multiplies each row by its entry of `scales`, set here to 1/Σ|values|, or to 1 if that is 0 or not finite. */
export function sparseScaleRows(n: i32, count: i32, rows: usize, values: usize, scales: usize): void {
  fill(n, 0, scales);
  for (let k = 0; k < count; k++) {
    const sum = scales + bytes(load<i32>(slot(rows, k)));
    store<f64>(sum, load<f64>(sum) + abs(load<f64>(values + bytes(k))));
  }
  for (let i = 0; i < n; i++) {
    const scale = 1 / load<f64>(scales + bytes(i));
    store<f64>(scales + bytes(i), Elimination.usable(scale) ? scale : 1);
  }
  for (let k = 0; k < count; k++) {
    const value = values + bytes(k);
    store<f64>(value, load<f64>(value) * load<f64>(scales + bytes(load<i32>(slot(rows, k)))));
  }
}
