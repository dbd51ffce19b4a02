// Substitution a column at a time, for columns so short that the time goes in waiting for the previous unknown.
// The next two unknowns stay in registers, which takes a third of the time of a trip through memory. Loading them
// looks up to two entries beyond either end of x; what is found there is never used.
import { Elimination } from "./elimination";
import { bytes } from "./pair";

export class Sweep {
  /**
   * Solves with L and then U. A band has a record of two integers for each column: how far below the diagonal its pivot
   * was, and the height of U above the diagonal. Otherwise the columns are full and x is already permuted.
   */
  @inline static solve(
    isBand: bool,
    n: i32,
    lower: i32,
    stride: i32,
    diagonal: usize,
    records: usize,
    x: usize,
  ): void {
    const diagonalStep = bytes(stride + 1);
    let value = load<f64>(x);
    let next = load<f64>(x, 8);
    for (let rest = n - 1; rest > 0; rest--, diagonal += diagonalStep, records += 8, x += 8) {
      const distance = isBand ? load<i32>(records) : 0;
      if (distance != 0) {
        store<f64>(x, next, 8);
        const displaced = value;
        value = load<f64>(x + bytes(distance));
        store<f64>(x + bytes(distance), displaced);
        next = load<f64>(x, 8);
      }
      store<f64>(x, value);
      const below = isBand ? min(lower, rest) : rest;
      let afterNext = load<f64>(x, 16);
      if (below > 0) next -= value * load<f64>(diagonal, 8);
      if (below > 1) {
        afterNext -= value * load<f64>(diagonal, 16);
        Elimination.subtractMultiple(24, bytes(below + 1), value, diagonal, x);
      }
      value = next;
      next = afterNext;
    }
    next = load<f64>(x - 8);
    for (let rest = n - 1; rest > 0; rest--, diagonal -= diagonalStep, records -= 8, x -= 8) {
      const reciprocal = load<f64>(diagonal);
      const solved = value * reciprocal;
      store<f64>(x, solved);
      const above = isBand ? load<i32>(records, 4) : rest;
      let afterNext = load<f64>(x - 16);
      // Grouped so that it does not wait for `solved`.
      if (above > 0) next -= value * (reciprocal * load<f64>(diagonal - 8));
      if (above > 1) {
        afterNext -= solved * load<f64>(diagonal - 16);
        Elimination.subtractMultiple(bytes(-above), bytes(-2), solved, diagonal, x);
      }
      value = next;
      next = afterNext;
    }
    store<f64>(x, value * load<f64>(diagonal));
  }
}
