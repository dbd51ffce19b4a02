/** The bytes in `count` doubles. */
export function bytes(count: i32): usize {
  return (<usize>count) << 3;
}

/** Shorthand for pairs of doubles. These are methods because an exported function may not take a `v128`. */
export class Pair {
  /** sum − a·b */
  @inline static minusProduct(sum: v128, a: v128, b: v128): v128 {
    return f64x2.sub(sum, f64x2.mul(a, b));
  }

  @inline static low(pair: v128): f64 {
    return f64x2.extract_lane(pair, 0);
  }

  @inline static high(pair: v128): f64 {
    return f64x2.extract_lane(pair, 1);
  }
}
