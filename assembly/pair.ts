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

  /** Loads a pair that may just have been stored an entry at a time, where one wide load would stall. */
  @inline static gather(address: usize): v128 {
    return v128.load64_lane(address, v128.load64_zero(address), 1, 8);
  }

  @inline static low(pair: v128): f64 {
    return f64x2.extract_lane(pair, 0);
  }

  @inline static high(pair: v128): f64 {
    return f64x2.extract_lane(pair, 1);
  }
}
