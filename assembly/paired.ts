// Triangular solves that find two unknowns at a time. The storage is described in src/wasm/kernels/preconditioner.ts.
import { integerAt } from "./layout";
import { bytes, Pair } from "./pair";
import { Rows } from "./rows";

const CROSSED: usize = 16;
const INNER: usize = 32;
const LENGTH: usize = 40;
const HEAD: usize = 48;
const OFFSETS: usize = 16;
const TERM: usize = 24;

/** Writes a strictly lower or `upper` triangle as the records of `PAIR_BYTES`. */
export function packPairs(n: i32, rows: usize, upper: bool, packed: usize): void {
  const starts = Rows.starts(rows);
  const columns = Rows.columns(rows);
  const values = Rows.values(rows);
  const zero = f64x2.splat(0);
  const step = upper ? -2 : 2;
  for (let first = upper ? (n & ~1) - 2 : 0; <u32>first < <u32>n; first += step) {
    v128.store(packed, zero);
    v128.store(packed, zero, CROSSED);
    v128.store(packed, zero, INNER);
    let end = packed + HEAD;
    for (let lane = 0; lane < 2 && first + lane < n; lane++) {
      let term = packed + HEAD;
      const last = integerAt(starts, first + lane + 1);
      for (let entry = integerAt(starts, first + lane); entry < last; entry++) {
        const column = integerAt(columns, entry);
        const value = load<f64>(values + bytes(entry));
        if ((column & ~1) == first) store<f64>(packed, value, INNER);
        else if ((column & ~1) == first - step)
          store<f64>(packed + ((column & 1) == lane ? 0 : CROSSED) + bytes(lane), value);
        else {
          if (term == end) {
            // A row that has no entry here takes zero times the other's unknown, which is sure to be known.
            v128.store(term, zero);
            store<usize>(term, bytes(column), OFFSETS);
            end += TERM;
          }
          store<f64>(term + bytes(lane), value);
          store<usize>(term, bytes(column), OFFSETS + 4);
          term += TERM;
        }
      }
    }
    const inner = load<f64>(packed, INNER);
    const from = packed + (upper ? 8 : 0);
    const to = packed + (upper ? 0 : 8);
    store<f64>(to, load<f64>(to) - inner * load<f64>(from, CROSSED));
    store<f64>(to, load<f64>(to, CROSSED) - inner * load<f64>(from), CROSSED);
    store<usize>(packed, end - packed, LENGTH);
    packed = end;
  }
}

class Record {
  @inline static swapped(pair: v128): v128 {
    return v128.shuffle<f64>(pair, pair, 1, 0);
  }

  /** Only the last two operations wait for `previous`, so the rest overlaps with the pair before. */
  @inline static solve(record: usize, end: usize, upper: bool, sum: v128, previous: v128, x: usize): v128 {
    for (let term = record + HEAD; term != end; term += TERM) {
      const low = v128.load64_zero(x + load<usize>(term, OFFSETS));
      const known = v128.load64_lane(x + load<usize>(term, OFFSETS + 4), low, 1);
      sum = Pair.minusProduct(sum, v128.load(term), known);
    }
    const inner = v128.load64_zero(record, INNER);
    if (upper) sum = Pair.minusProduct(sum, inner, Record.swapped(sum));
    else sum = f64x2.sub(sum, Record.swapped(f64x2.mul(inner, sum)));
    sum = Pair.minusProduct(sum, v128.load(record), previous);
    return Pair.minusProduct(sum, v128.load(record, CROSSED), Record.swapped(previous));
  }
}

/** Solves (I + lower)·(I + upper)·x = scales·rightSide, for packed triangles. */
export function solvePairs(
  n: i32,
  lower: usize,
  upper: usize,
  scales: usize,
  rightSide: usize,
  x: usize,
): void {
  const whole = bytes(n & ~1);
  let pair = f64x2.splat(0);
  for (let at: usize = 0; at != whole; at += 16) {
    const end = lower + load<usize>(lower, LENGTH);
    const scaled = f64x2.mul(v128.load(scales + at), v128.load(rightSide + at));
    pair = Record.solve(lower, end, false, scaled, pair, x);
    v128.store(x + at, pair);
    lower = end;
  }
  if (n & 1) {
    const scaled = f64x2.mul(v128.load64_zero(scales + whole), v128.load64_zero(rightSide + whole));
    pair = Record.solve(lower, lower + load<usize>(lower, LENGTH), false, scaled, pair, x);
    store<f64>(x + whole, Pair.low(pair));
  }
  for (let at = x + whole; at != x;) {
    at -= 16;
    const end = upper + load<usize>(upper, LENGTH);
    pair = Record.solve(upper, end, true, v128.load(at), pair, x);
    v128.store(at, pair);
    upper = end;
  }
}
