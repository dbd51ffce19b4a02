// Steps on whole columns that Cholesky and QR share.
import { bytes, Pair } from "./pair";

/** The scratch that `subtractProduct` takes. */
export const STRIP_BYTES: usize = 4096;

/** target −= factor·source */
export function subtractColumn(count: i32, factor: f64, source: usize, target: usize): void {
  const pair = f64x2.splat(factor);
  for (const end = target + bytes(count & ~3); target != end; source += 32, target += 32) {
    v128.store(target, Pair.minusProduct(v128.load(target), pair, v128.load(source)));
    v128.store(target, Pair.minusProduct(v128.load(target, 16), pair, v128.load(source, 16)), 16);
  }
  for (const end = target + bytes(count & 3); target != end; source += 8, target += 8) {
    store<f64>(target, load<f64>(target) - factor * load<f64>(source));
  }
}

/** Transposes a matrix with even numbers of rows and columns, a 2 × 2 block at a time. */
export function transpose(
  rows: i32,
  columns: i32,
  source: usize,
  sourceStep: usize,
  target: usize,
  targetStep: usize,
): void {
  for (; columns > 0; columns -= 2, source += 2 * sourceStep, target += 16) {
    for (let at: usize = 0, to = target; at < bytes(rows); at += 16, to += 2 * targetStep) {
      const left = v128.load(source + at);
      const right = v128.load(source + sourceStep + at);
      v128.store(to, f64x2.shuffle(left, right, 0, 2));
      v128.store(to + targetStep, f64x2.shuffle(left, right, 1, 3));
    }
  }
}
