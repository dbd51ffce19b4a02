import { Pair } from "./pair";

/** The bytes in a vector of `n` doubles with its padding. */
export function paddedBytes(n: i32): usize {
  return (<usize>((n + 1) & ~1)) << 3;
}

/** Running sums of pairs. These are methods because an exported function may not take a `v128`. */
export class Sum {
  /** sum + a·b */
  @inline static plusProduct(sum: v128, a: v128, b: v128): v128 {
    return f64x2.add(sum, f64x2.mul(a, b));
  }

  /** sum + (x·weight)² */
  @inline static plusSquare(sum: v128, x: v128, weight: v128): v128 {
    const weighted = f64x2.mul(x, weight);
    return Sum.plusProduct(sum, weighted, weighted);
  }

  @inline static total(pair: v128): f64 {
    return Pair.low(pair) + Pair.high(pair);
  }
}
