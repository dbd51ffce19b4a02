// Substitution with four columns of a factor at a time, which reads and writes the right-hand side a quarter as often.
// `block` is their 4 × 4 diagonal block and `x` the four entries beside it. Pairs of rows lie `pairStep` bytes apart
// and columns `step` apart, which covers both plain columns and the interleaved ones of a band.
import { wholeBlocks } from "./elimination";
import { bytes, Pair } from "./pair";
import { copy, fill } from "./vector";

/** `x` itself if it ends with a whole block, or else a copy in `scratch` that is padded with zeros. */
export function withWholeBlocks(n: i32, x: usize, scratch: usize): usize {
  const size = wholeBlocks(n);
  if (size == n) return x;
  fill(4, 0, scratch + bytes(size - 4));
  copy(n, x, scratch);
  return scratch;
}

export class Substitution {
  /**
   * Solves with the unit lower triangle, and updates the even `count` of entries below.
   * With `twice`, does the same at `y` for one reading of the columns.
   */
  @inline static forward(
    count: i32,
    block: usize,
    pairStep: usize,
    step: usize,
    x: usize,
    twice: bool = false,
    y: usize = 0,
  ): void {
    const x0 = v128.load64_splat(x);
    const x1 = Substitution.second(block, x, x0);
    const x2 = Substitution.third(block + pairStep, step, x, x0, x1);
    const x3 = Substitution.fourth(block + pairStep, step, x, x0, x1, x2);
    const y0 = twice ? v128.load64_splat(y) : x0;
    const y1 = twice ? Substitution.second(block, y, y0) : x0;
    const y2 = twice ? Substitution.third(block + pairStep, step, y, y0, y1) : x0;
    const y3 = twice ? Substitution.fourth(block + pairStep, step, y, y0, y1, y2) : x0;
    Substitution.storeFour(x, x0, x1, x2, x3);
    if (twice) Substitution.storeFour(y, y0, y1, y2, y3);
    let rows = block + 2 * pairStep;
    for (const end = x + bytes(count); x != end; x += 16, y += 16, rows += pairStep) {
      const a0 = v128.load(rows);
      const a1 = v128.load(rows + step);
      const a2 = v128.load(rows + 2 * step);
      const a3 = v128.load(rows + 3 * step);
      v128.store(x, Substitution.minusFour(v128.load(x, 32), a0, x0, a1, x1, a2, x2, a3, x3), 32);
      if (twice) v128.store(y, Substitution.minusFour(v128.load(y, 32), a0, y0, a1, y1, a2, y2, a3, y3), 32);
    }
  }

  /** Solves with the upper triangle, whose diagonal holds reciprocals, and updates the `count` entries above. */
  @inline static backward(count: i32, block: usize, pairStep: usize, step: usize, x: usize): void {
    const bottom = block + pairStep;
    const x3 = f64x2.mul(v128.load64_splat(x, 24), v128.load64_splat(bottom + 3 * step, 8));
    const x2 = Substitution.divided(v128.load64_splat(x, 16), bottom + 2 * step, step, x3);
    const top = Pair.minusProduct(v128.load(x), v128.load(block + 3 * step), x3);
    const rest = Pair.minusProduct(top, v128.load(block + 2 * step), x2);
    const x1 = f64x2.mul(f64x2.splat(Pair.high(rest)), v128.load64_splat(block + step, 8));
    const x0 = Substitution.divided(f64x2.splat(Pair.low(rest)), block, step, x1);
    Substitution.storeFour(x, x0, x1, x2, x3);
    // Nearest rows first: the next block waits for them.
    for (const end = x - bytes(count); x != end;) {
      x -= 16;
      block -= pairStep;
      v128.store(
        x,
        Substitution.minusFour(
          v128.load(x),
          v128.load(block + 3 * step),
          x3,
          v128.load(block + 2 * step),
          x2,
          v128.load(block + step),
          x1,
          v128.load(block),
          x0,
        ),
      );
    }
  }

  /** (value − next·the entry right of `diagonal`) / pivot, arranged so that little waits for `next`. */
  @inline static divided(value: v128, diagonal: usize, step: usize, next: v128): v128 {
    const reciprocal = v128.load64_splat(diagonal);
    return Pair.minusProduct(
      f64x2.mul(value, reciprocal),
      f64x2.mul(v128.load64_splat(diagonal + step), reciprocal),
      next,
    );
  }

  @inline static second(block: usize, x: usize, x0: v128): v128 {
    return Pair.minusProduct(v128.load64_splat(x, 8), v128.load64_splat(block, 8), x0);
  }

  @inline static third(bottom: usize, step: usize, x: usize, x0: v128, x1: v128): v128 {
    const rest = Pair.minusProduct(v128.load64_splat(x, 16), v128.load64_splat(bottom), x0);
    return Pair.minusProduct(rest, v128.load64_splat(bottom + step), x1);
  }

  @inline static fourth(bottom: usize, step: usize, x: usize, x0: v128, x1: v128, x2: v128): v128 {
    const rest = Substitution.third(bottom + 8, step, x + 8, x0, x1);
    return Pair.minusProduct(rest, v128.load64_splat(bottom + 2 * step, 8), x2);
  }

  @inline static storeFour(x: usize, x0: v128, x1: v128, x2: v128, x3: v128): void {
    v128.store(x, f64x2.shuffle(x0, x1, 0, 2));
    v128.store(x, f64x2.shuffle(x2, x3, 0, 2), 16);
  }

  @inline static minusFour(
    sum: v128,
    a0: v128,
    x0: v128,
    a1: v128,
    x1: v128,
    a2: v128,
    x2: v128,
    a3: v128,
    x3: v128,
  ): v128 {
    const half = Pair.minusProduct(Pair.minusProduct(sum, a0, x0), a1, x1);
    return Pair.minusProduct(Pair.minusProduct(half, a2, x2), a3, x3);
  }
}
