// Householder QR of a matrix with m ≥ n, whose entry (row, column) is double `row + column * stride`. It is padded
// to `wholeBlocks(m)` rows and `wholeBlocks(n)` columns, which may hold anything and are overwritten.
// Q is the product, from k = 0, of I − factors[k]·v·vᵀ, where v is 0 above row k, 1 in it, and column k below it.
// A block of reflections V reaches the later columns as two matrix products, Vᵀ·A and A −= V·Y.
import { STRIP_BYTES, subtractColumn, transpose } from "./columns";
import { wholeBlocks } from "./elimination";
import { bytes } from "./pair";
import { subtractProduct } from "./product";
import { copy, dot, fill, maxAbsolute, scale } from "./vector";

/** Up to this many columns, packing a block costs more than it saves. Both limits size `qrScratch`. */
const LARGEST_UNBLOCKED = 8;
/** The work of forming Vᵀ·V grows with the width of a block. */
const WIDEST_BLOCK = 32;

/** Leaves R on and above the diagonal, and the reflections below it and in the n `factors`. */
export function qrFactor(m: i32, n: i32, stride: i32, matrix: usize, factors: usize, scratch: usize): void {
  factorBlock(m, n, bytes(stride), matrix, factors, scratch);
}

function factorBlock(m: i32, n: i32, step: usize, corner: usize, factors: usize, scratch: usize): void {
  while (n > LARGEST_UNBLOCKED) {
    const width = min(WIDEST_BLOCK, wholeBlocks(n >> 1));
    factorBlock(m, width, step, corner, factors, scratch);
    reflectByBlock(m, width, n - width, step, corner, factors, scratch);
    m -= width;
    n -= width;
    corner += <usize>width * (step + 8);
    factors += bytes(width);
  }
  for (; n > 0; m--, n--, corner += step + 8, factors += 8) {
    const factor = makeReflection(m, corner);
    store<f64>(factors, factor);
    for (let j = 1; j < n; j++) reflect(m, factor, corner, corner + <usize>j * step);
  }
}

/** Replaces a column with its entry of R and the reflection that gives it, and returns the reflection's factor. */
function makeReflection(m: i32, column: usize): f64 {
  const largest = maxAbsolute(m, column);
  if (1 / largest == Infinity) return 0;
  // Scaled, the squares can neither overflow nor all vanish.
  scale(m, 1 / largest, column, column);
  const head = load<f64>(column);
  // This sign makes head − image a sum, free of cancellation.
  const image = -copysign(sqrt(dot(m, column, column)), head);
  scale(m - 1, 1 / (head - image), column + 8, column + 8);
  store<f64>(column, image * largest);
  return (image - head) / image;
}

/** x −= factor·v·(v·x), where the first entry of v is taken as 1. */
function reflect(m: i32, factor: f64, v: usize, x: usize): void {
  const multiple = factor * (load<f64>(x) + dot(m - 1, v + 8, x + 8));
  store<f64>(x, load<f64>(x) - multiple);
  subtractColumn(m - 1, multiple, v + 8, x + 8);
}

/** Applies the `width` reflections at `corner` to the `columns` columns after them. */
function reflectByBlock(
  m: i32,
  width: i32,
  columns: i32,
  step: usize,
  corner: usize,
  factors: usize,
  scratch: usize,
): void {
  const height = wholeBlocks(m);
  const tall = bytes(height);
  const short = bytes(width);
  const v = scratch + STRIP_BYTES;
  const transposed = v + <usize>width * tall;
  const overlaps = transposed + <usize>width * tall;
  const multiples = overlaps + <usize>width * short;
  const right = corner + <usize>width * step;
  for (let k = 0; k < width; k++) {
    const column = v + <usize>k * tall;
    copy(height, corner + <usize>k * step, column);
    fill(k, 0, column);
    store<f64>(column + bytes(k), 1);
  }
  transpose(height, width, v, tall, transposed, short);
  fill(width * (width + wholeBlocks(columns)), 0, overlaps);
  subtractProduct(width, width, m, transposed, short, v, tall, overlaps, short, scratch);
  subtractProduct(width, columns, m, transposed, short, right, step, multiples, short, scratch);
  for (let j = 0; j < columns; j++) findMultiples(width, overlaps, factors, multiples + <usize>j * short);
  subtractProduct(m, columns, width, v, tall, multiples, short, right, step, scratch);
}

/**
 * Turns −Vᵀ·a into the multiples y of each v that the reflections, one after another, take from a:
 * y[k] = factors[k]·(v[k]·a − Σ (v[k]·v[j])·y[j] over j < k). `overlaps` is −Vᵀ·V.
 */
function findMultiples(width: i32, overlaps: usize, factors: usize, y: usize): void {
  for (let rest = width - 1; rest >= 0; rest--, overlaps += bytes(width + 1), factors += 8, y += 8) {
    const multiple = -load<f64>(factors) * load<f64>(y);
    store<f64>(y, multiple);
    subtractColumn(rest, multiple, overlaps + 8, y + 8);
  }
}

/** Replaces the m doubles at `x` with Q·x, or with Qᵀ·x if `transposed` is 1. */
export function qrReflect(
  m: i32,
  n: i32,
  stride: i32,
  matrix: usize,
  factors: usize,
  transposed: i32,
  x: usize,
): void {
  for (let turn = 0; turn < n; turn++) {
    const k = transposed ? turn : n - 1 - turn;
    reflect(m - k, load<f64>(factors + bytes(k)), matrix + <usize>k * bytes(stride + 1), x + bytes(k));
  }
}

/** Replaces the n doubles at `x` with R⁻¹·x. */
export function upperSolve(n: i32, stride: i32, matrix: usize, x: usize): void {
  for (let k = n - 1; k >= 0; k--) {
    const column = matrix + <usize>k * bytes(stride);
    const solved = load<f64>(x + bytes(k)) / load<f64>(column + bytes(k));
    store<f64>(x + bytes(k), solved);
    subtractColumn(k, solved, column, x);
  }
}
