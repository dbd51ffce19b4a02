// The steps that dense and band elimination share.
import { bytes, minusProduct } from "./pair";

/** How many entries past `first` the largest in magnitude of `count` lies. */
export function largestOf(first: usize, count: i32): i32 {
  let best = 0;
  let largest = abs(load<f64>(first));
  for (let i = 1; i < count; i++) {
    const magnitude = abs(load<f64>(first + bytes(i)));
    if (magnitude > largest) {
      largest = magnitude;
      best = i;
    }
  }
  return best;
}

export function swap(first: usize, second: usize): void {
  const held = load<f64>(first);
  store<f64>(first, load<f64>(second));
  store<f64>(second, held);
}

/** Inverts the pivot and turns the `count` entries below it into multipliers. Returns whether it could. */
export function divideByPivot(pivot: usize, count: i32): bool {
  const reciprocal = 1 / load<f64>(pivot);
  store<f64>(pivot, reciprocal);
  for (let i = 1; i <= count; i++) store<f64>(pivot + bytes(i), load<f64>(pivot + bytes(i)) * reciprocal);
  return reciprocal != 0 && isFinite(reciprocal);
}

/** target −= factor·source */
export function subtractMultiple(count: i32, factor: f64, source: usize, target: usize): void {
  const pair = f64x2.splat(factor);
  const end = bytes(count & ~1);
  for (let at: usize = 0; at < end; at += 16) {
    v128.store(target + at, minusProduct(v128.load(target + at), pair, v128.load(source + at)));
  }
  if (count & 1) store<f64>(target + end, load<f64>(target + end) - factor * load<f64>(source + end));
}
