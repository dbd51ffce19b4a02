// C −= A·B, where blocked factorisations spend their time. Matrices are stored by columns, a "step" of bytes apart.
import { bytes, Pair } from "./pair";

/** Four rows of A this deep, 4 kB, stay in the first-level cache. It sets the size of the scratch. */
const BLOCK_DEPTH = 128;
/** This many columns of B, 256 kB, stay in the second-level cache while every strip of A passes. */
const BLOCK_COLUMNS = 256;

/** A row of 4 × 4 tiles. Eight sums, two pairs of A and four entries of B fill the registers. */
function subtractTiles(
  columns: i32,
  depth: i32,
  a: usize,
  aStep: usize,
  b: usize,
  bStep: usize,
  c: usize,
  cStep: usize,
): void {
  for (; columns > 0; columns -= 4, b += 4 * bStep, c += 4 * cStep) {
    let top0 = f64x2.splat(0);
    let top1 = top0;
    let top2 = top0;
    let top3 = top0;
    let bottom0 = top0;
    let bottom1 = top0;
    let bottom2 = top0;
    let bottom3 = top0;
    let left = a;
    let remaining = depth;
    // Unrolled four times, to share the addresses of B. The exits also keep V8 from loading ahead and spilling.
    for (let right = b; ; right += 32) {
      const second = right + bStep;
      const third = second + bStep;
      const fourth = third + bStep;
      let top = v128.load(left);
      let bottom = v128.load(left, 16);
      let factor = v128.load64_splat(right);
      top0 = Pair.minusProduct(top0, top, factor);
      bottom0 = Pair.minusProduct(bottom0, bottom, factor);
      factor = v128.load64_splat(second);
      top1 = Pair.minusProduct(top1, top, factor);
      bottom1 = Pair.minusProduct(bottom1, bottom, factor);
      factor = v128.load64_splat(third);
      top2 = Pair.minusProduct(top2, top, factor);
      bottom2 = Pair.minusProduct(bottom2, bottom, factor);
      factor = v128.load64_splat(fourth);
      top3 = Pair.minusProduct(top3, top, factor);
      bottom3 = Pair.minusProduct(bottom3, bottom, factor);
      if (--remaining == 0) break;
      left += aStep;
      top = v128.load(left);
      bottom = v128.load(left, 16);
      factor = v128.load64_splat(right, 8);
      top0 = Pair.minusProduct(top0, top, factor);
      bottom0 = Pair.minusProduct(bottom0, bottom, factor);
      factor = v128.load64_splat(second, 8);
      top1 = Pair.minusProduct(top1, top, factor);
      bottom1 = Pair.minusProduct(bottom1, bottom, factor);
      factor = v128.load64_splat(third, 8);
      top2 = Pair.minusProduct(top2, top, factor);
      bottom2 = Pair.minusProduct(bottom2, bottom, factor);
      factor = v128.load64_splat(fourth, 8);
      top3 = Pair.minusProduct(top3, top, factor);
      bottom3 = Pair.minusProduct(bottom3, bottom, factor);
      if (--remaining == 0) break;
      left += aStep;
      top = v128.load(left);
      bottom = v128.load(left, 16);
      factor = v128.load64_splat(right, 16);
      top0 = Pair.minusProduct(top0, top, factor);
      bottom0 = Pair.minusProduct(bottom0, bottom, factor);
      factor = v128.load64_splat(second, 16);
      top1 = Pair.minusProduct(top1, top, factor);
      bottom1 = Pair.minusProduct(bottom1, bottom, factor);
      factor = v128.load64_splat(third, 16);
      top2 = Pair.minusProduct(top2, top, factor);
      bottom2 = Pair.minusProduct(bottom2, bottom, factor);
      factor = v128.load64_splat(fourth, 16);
      top3 = Pair.minusProduct(top3, top, factor);
      bottom3 = Pair.minusProduct(bottom3, bottom, factor);
      if (--remaining == 0) break;
      left += aStep;
      top = v128.load(left);
      bottom = v128.load(left, 16);
      factor = v128.load64_splat(right, 24);
      top0 = Pair.minusProduct(top0, top, factor);
      bottom0 = Pair.minusProduct(bottom0, bottom, factor);
      factor = v128.load64_splat(second, 24);
      top1 = Pair.minusProduct(top1, top, factor);
      bottom1 = Pair.minusProduct(bottom1, bottom, factor);
      factor = v128.load64_splat(third, 24);
      top2 = Pair.minusProduct(top2, top, factor);
      bottom2 = Pair.minusProduct(bottom2, bottom, factor);
      factor = v128.load64_splat(fourth, 24);
      top3 = Pair.minusProduct(top3, top, factor);
      bottom3 = Pair.minusProduct(bottom3, bottom, factor);
      if (--remaining == 0) break;
      left += aStep;
    }
    addFour(c, top0, bottom0);
    addFour(c + cStep, top1, bottom1);
    addFour(c + 2 * cStep, top2, bottom2);
    addFour(c + 3 * cStep, top3, bottom3);
  }
}

function addFour(target: usize, top: v128, bottom: v128): void {
  v128.store(target, f64x2.add(v128.load(target), top));
  v128.store(target, f64x2.add(v128.load(target, 16), bottom), 16);
}

function areFourZeros(address: usize): bool {
  return !v128.any_true(f64x2.ne(v128.or(v128.load(address), v128.load(address, 16)), f64x2.splat(0)));
}

/** Four rows of the product. */
function subtractStrip(
  columns: i32,
  depth: i32,
  a: usize,
  aStep: usize,
  b: usize,
  bStep: usize,
  c: usize,
  cStep: usize,
  scratch: usize,
): void {
  // Jacobians kept in full storage are often mostly zero far from the diagonal.
  for (; areFourZeros(a); a += aStep, b += 8) if (--depth == 0) return;
  // Packing pays only if the strip is used often. Having two callers also keeps the tiles a function of their own,
  // which V8 optimises early and gives all the registers.
  if (columns <= 8) {
    subtractTiles(columns, depth, a, aStep, b, bStep, c, cStep);
    return;
  }
  for (let packed = scratch, end = scratch + bytes(4 * depth); packed != end; packed += 32, a += aStep) {
    v128.store(packed, v128.load(a));
    v128.store(packed, v128.load(a, 16), 16);
  }
  subtractTiles(columns, depth, scratch, 32, b, bStep, c, cStep);
}

/**
 * C −= A·B. `rows` and `columns` are rounded up to multiples of four, so all three need that padding.
 * `scratch` holds 4·min(depth, 128) doubles.
 */
export function subtractProduct(
  rows: i32,
  columns: i32,
  depth: i32,
  a: usize,
  aStep: usize,
  b: usize,
  bStep: usize,
  c: usize,
  cStep: usize,
  scratch: usize,
): void {
  for (let k = 0; k < depth; k += BLOCK_DEPTH) {
    for (let j = 0; j < columns; j += BLOCK_COLUMNS) {
      for (let i = 0; i < rows; i += 4) {
        subtractStrip(
          min(BLOCK_COLUMNS, columns - j),
          min(BLOCK_DEPTH, depth - k),
          a + bytes(i) + <usize>k * aStep,
          aStep,
          b + bytes(k) + <usize>j * bStep,
          bStep,
          c + bytes(i) + <usize>j * cStep,
          cStep,
          scratch,
        );
      }
    }
  }
}
