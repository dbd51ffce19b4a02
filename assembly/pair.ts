// Shorthand for pairs of doubles. Binary operators cannot be defined on v128.

/** The bytes in `count` doubles. */
export function bytes(count: i32): usize {
  return (<usize>count) << 3;
}

/** sum − a·b */
export function minusProduct(sum: v128, a: v128, b: v128): v128 {
  return f64x2.sub(sum, f64x2.mul(a, b));
}

export function low(pair: v128): f64 {
  return f64x2.extract_lane(pair, 0);
}

export function high(pair: v128): f64 {
  return f64x2.extract_lane(pair, 1);
}
