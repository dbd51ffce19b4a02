// The loop that all reductions share. It is inlined with a constant term, so the choice folds away.
import { Entrywise } from "./entrywise";
import { bytes, Pair } from "./pair";

/** What each entry contributes. The sums come first. */
export const enum Term {
  Product,
  WeightedSquare,
  MaskedSquare,
  Magnitude,
  LargestMagnitude,
  LeastValue,
  LeastQuotient,
}

export class Reduction {
  @inline static over(term: Term, n: i32, x: usize, y: usize, mask: usize): f64 {
    const neutral = f64x2.splat(term >= Term.LeastValue ? Infinity : 0);
    let total = neutral;
    let at: usize = 0;
    // Four accumulators hide the latency of combining. A division is slow enough to need only one.
    if (term != Term.LeastQuotient && n >= 8) {
      let second = neutral;
      let third = neutral;
      let fourth = neutral;
      for (const end = bytes(n & ~7); at < end; at += 64) {
        total = Reduction.combine(term, total, Reduction.termAt(term, x + at, y + at, mask + at, 0));
        second = Reduction.combine(term, second, Reduction.termAt(term, x + at, y + at, mask + at, 16));
        third = Reduction.combine(term, third, Reduction.termAt(term, x + at, y + at, mask + at, 32));
        fourth = Reduction.combine(term, fourth, Reduction.termAt(term, x + at, y + at, mask + at, 48));
      }
      total = Reduction.combine(
        term,
        Reduction.combine(term, total, second),
        Reduction.combine(term, third, fourth),
      );
    }
    for (const end = bytes(n & ~1); at < end; at += 16) {
      total = Reduction.combine(term, total, Reduction.termAt(term, x + at, y + at, mask + at, 0));
    }
    total = Reduction.combine(term, total, f64x2.splat(Pair.high(total)));
    if (n & 1)
      total = Reduction.combine(term, total, Reduction.termAt(term, x + at, y + at, mask + at, 0, false));
    return Pair.low(total);
  }

  @inline static combine(term: Term, a: v128, b: v128): v128 {
    if (term <= Term.Magnitude) return f64x2.add(a, b);
    // `max` and `min` take ten instructions on x86. These keep a NaN in `a`, and a mask of all ones is a NaN for `b`.
    return v128.or(term == Term.LargestMagnitude ? f64x2.pmax(a, b) : f64x2.pmin(a, b), f64x2.ne(b, b));
  }

  @inline static termAt(
    term: Term,
    x: usize,
    y: usize,
    mask: usize,
    offset: usize,
    whole: bool = true,
  ): v128 {
    const first = Entrywise.read(x + offset, whole);
    if (term == Term.LeastValue) return first;
    if (term == Term.Magnitude || term == Term.LargestMagnitude) return f64x2.abs(first);
    const second = Entrywise.read(y + offset, whole);
    if (term == Term.LeastQuotient) {
      return v128.bitselect(
        f64x2.div(first, second),
        f64x2.splat(Infinity),
        f64x2.ne(second, f64x2.splat(0)),
      );
    }
    const product = f64x2.mul(first, second);
    if (term == Term.Product) return product;
    const square = f64x2.mul(product, product);
    if (term == Term.WeightedSquare) return square;
    return v128.and(square, f64x2.gt(Entrywise.read(mask + offset, whole), f64x2.splat(0)));
  }
}
