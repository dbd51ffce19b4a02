// The passes of the Krylov methods. Vectors are padded, and a result may be one of the inputs. The vectors of a
// `basis` and the `columns` of a matrix are `stride` bytes apart.
import { paddedBytes, Sum } from "./padded";
import { bytes } from "./pair";
import { dot } from "./vector";

/** The doubles of one vector that stay in the first-level cache while a whole basis passes by. */
const CHUNK = 1024;

/** Like `stage`, for the point y + d, y′ + alpha·d, where d = step·v/weights. */
export function perturb(
  n: i32,
  step: f64,
  alpha: f64,
  v: usize,
  weights: usize,
  y: usize,
  yp: usize,
  stagedY: usize,
  stagedYp: usize,
  out: usize,
): void {
  const steps = f64x2.splat(step);
  const alphas = f64x2.splat(alpha);
  const unwritten = f64x2.splat(NaN);
  for (let at: usize = 0, end = paddedBytes(n); at < end; at += 16) {
    const change = f64x2.div(f64x2.mul(steps, v128.load(v + at)), v128.load(weights + at));
    v128.store(stagedY + at, f64x2.add(v128.load(y + at), change));
    v128.store(stagedYp + at, Sum.plusProduct(v128.load(yp + at), alphas, change));
    v128.store(out + at, unwritten);
  }
  if (n & 1) {
    store<f64>(stagedY + bytes(n), 0);
    store<f64>(stagedYp + bytes(n), 0);
    store<f64>(out + bytes(n), 0);
  }
}

/** The passes with sums take two pairs a turn, or each turn would wait for the addition in the last. */
class Pass {
  /** sum + (a·b + c·d) */
  @inline static plusProducts(sum: v128, a: v128, b: v128, c: v128, d: v128): v128 {
    return f64x2.add(sum, Sum.plusProduct(f64x2.mul(a, b), c, d));
  }

  @inline static weigh(at: usize, factors: v128, x: usize, offset: usize, scales: usize, z: usize): v128 {
    let value = v128.load(x + at);
    if (offset) value = f64x2.sub(value, v128.load(offset + at));
    value = f64x2.mul(f64x2.mul(value, v128.load(scales + at)), factors);
    v128.store(z + at, value);
    return value;
  }

  @inline static sum(at: usize, a: v128, x: usize, b: v128, y: usize, z: usize): v128 {
    const value = Sum.plusProduct(f64x2.mul(a, v128.load(x + at)), b, v128.load(y + at));
    v128.store(z + at, value);
    return value;
  }
}

/** z = factor·(x − offset)·scales, where `offset` may be 0 for none. `sums` gets Σ z·other and Σ z². */
export function weighWithDots(
  n: i32,
  factor: f64,
  x: usize,
  offset: usize,
  scales: usize,
  z: usize,
  other: usize,
  sums: usize,
): void {
  const factors = f64x2.splat(factor);
  let products = f64x2.splat(0);
  let squares = products;
  const end = paddedBytes(n);
  let at = end & 16;
  if (at) {
    const value = Pass.weigh(0, factors, x, offset, scales, z);
    products = f64x2.mul(value, v128.load(other));
    squares = f64x2.mul(value, value);
  }
  for (; at != end; at += 32) {
    const front = Pass.weigh(at, factors, x, offset, scales, z);
    const back = Pass.weigh(at + 16, factors, x, offset, scales, z);
    products = Pass.plusProducts(products, front, v128.load(other + at), back, v128.load(other + at, 16));
    squares = Pass.plusProducts(squares, front, front, back, back);
  }
  store<f64>(sums, Sum.total(products));
  store<f64>(sums, Sum.total(squares), 8);
}

/** z = a·x + b·y. `sums` gets Σ z·other and Σ z². */
export function sumWithDots(
  n: i32,
  a: f64,
  x: usize,
  b: f64,
  y: usize,
  z: usize,
  other: usize,
  sums: usize,
): void {
  const first = f64x2.splat(a);
  const second = f64x2.splat(b);
  let products = f64x2.splat(0);
  let squares = products;
  const end = paddedBytes(n);
  let at = end & 16;
  if (at) {
    const value = Pass.sum(0, first, x, second, y, z);
    products = f64x2.mul(value, v128.load(other));
    squares = f64x2.mul(value, value);
  }
  for (; at != end; at += 32) {
    const front = Pass.sum(at, first, x, second, y, z);
    const back = Pass.sum(at + 16, first, x, second, y, z);
    products = Pass.plusProducts(products, front, v128.load(other + at), back, v128.load(other + at, 16));
    squares = Pass.plusProducts(squares, front, front, back, back);
  }
  store<f64>(sums, Sum.total(products));
  store<f64>(sums, Sum.total(squares), 8);
}

/** sums[k] = Σ basis[k]·x, for n ≥ 1 */
export function basisDots(n: i32, count: i32, basis: usize, stride: usize, x: usize, sums: usize): void {
  for (let start = 0; start < n; start += CHUNK) {
    for (let k = 0; k < count; k++) {
      const part = dot(min(CHUNK, n - start), basis + <usize>k * stride + bytes(start), x + bytes(start));
      store<f64>(sums + bytes(k), start ? load<f64>(sums + bytes(k)) + part : part);
    }
  }
}

/** z = x + Σ factors[k]·basis[k], where `x` may be 0 for none. Returns Σ z². */
export function addBasis(
  n: i32,
  count: i32,
  basis: usize,
  stride: usize,
  factors: usize,
  x: usize,
  z: usize,
): f64 {
  let squares = f64x2.splat(0);
  const last = factors + bytes(count);
  const end = paddedBytes(n);
  let at: usize = 0;
  for (; at + 64 <= end; at += 64) {
    let a = f64x2.splat(0);
    let b = a;
    let c = a;
    let d = a;
    if (x) {
      a = v128.load(x + at);
      b = v128.load(x + at, 16);
      c = v128.load(x + at, 32);
      d = v128.load(x + at, 48);
    }
    for (let factor = factors, entry = basis + at; factor < last; factor += 8, entry += stride) {
      const multiple = v128.load64_splat(factor);
      a = Sum.plusProduct(a, multiple, v128.load(entry));
      b = Sum.plusProduct(b, multiple, v128.load(entry, 16));
      c = Sum.plusProduct(c, multiple, v128.load(entry, 32));
      d = Sum.plusProduct(d, multiple, v128.load(entry, 48));
    }
    v128.store(z + at, a);
    v128.store(z + at, b, 16);
    v128.store(z + at, c, 32);
    v128.store(z + at, d, 48);
    squares = Pass.plusProducts(Pass.plusProducts(squares, a, a, b, b), c, c, d, d);
  }
  for (; at < end; at += 16) {
    let value = x ? v128.load(x + at) : f64x2.splat(0);
    for (let factor = factors, entry = basis + at; factor < last; factor += 8, entry += stride) {
      value = Sum.plusProduct(value, v128.load64_splat(factor), v128.load(entry));
    }
    v128.store(z + at, value);
    squares = Sum.plusProduct(squares, value, value);
  }
  return Sum.total(squares);
}

/**
 * Applies the first `index` Givens rotations, stored as cosine and sine in turn, to that column of a Hessenberg
 * matrix. Then adds and applies the one that clears the entry below the diagonal, which is left unwritten.
 * Returns its sine.
 */
export function rotateColumn(index: i32, column: usize, rotations: usize): f64 {
  let upper = load<f64>(column);
  let sine: f64 = 0;
  for (; index >= 0; index--, column += 8, rotations += 16) {
    const lower = load<f64>(column, 8);
    if (index == 0) {
      const length = sqrt(upper * upper + lower * lower);
      store<f64>(rotations, upper / length);
      store<f64>(rotations, lower / length, 8);
    }
    const cosine = load<f64>(rotations);
    sine = load<f64>(rotations, 8);
    store<f64>(column, cosine * upper + sine * lower);
    upper = cosine * lower - sine * upper;
  }
  return sine;
}

/** x = R⁻¹·x, for an upper triangular R. */
export function solveTriangle(count: i32, columns: usize, stride: usize, x: usize): void {
  while (count--) {
    const column = columns + <usize>count * stride;
    const last = bytes(count);
    const value = load<f64>(x + last) / load<f64>(column + last);
    store<f64>(x + last, value);
    for (let at: usize = 0; at < last; at += 8)
      store<f64>(x + at, load<f64>(x + at) - value * load<f64>(column + at));
  }
}
