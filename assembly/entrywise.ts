// The loop that all entry-by-entry kernels share. It is inlined with a constant operation, so the choice folds away.
import { bytes } from "./pair";

/** Those up to `Scale` are on a step's path, and worth the code of an unrolled loop. */
export const enum Operation {
  LinearSum,
  Fill,
  Copy,
  Multiply,
  Scale,
  Divide,
  Absolute,
  Invert,
  AddConstant,
  Compare,
}

export class Entrywise {
  /** z = operation(a, x, b, y). An operand that the operation ignores is never loaded. */
  @inline static map(operation: Operation, n: i32, a: f64, x: usize, b: f64, y: usize, z: usize): void {
    const aPair = f64x2.splat(a);
    const bPair = f64x2.splat(b);
    const end = z + bytes(n & ~1);
    if (operation <= Operation.Scale) {
      for (const unrolledEnd = z + bytes(n & ~7); z != unrolledEnd; x += 64, y += 64, z += 64) {
        v128.store(z, Entrywise.apply(operation, aPair, x, bPair, y, true));
        v128.store(z, Entrywise.apply(operation, aPair, x + 16, bPair, y + 16, true), 16);
        v128.store(z, Entrywise.apply(operation, aPair, x + 32, bPair, y + 32, true), 32);
        v128.store(z, Entrywise.apply(operation, aPair, x + 48, bPair, y + 48, true), 48);
      }
    }
    for (; z != end; x += 16, y += 16, z += 16)
      v128.store(z, Entrywise.apply(operation, aPair, x, bPair, y, true));
    if (n & 1) v128.store64_lane(z, Entrywise.apply(operation, aPair, x, bPair, y, false), 0);
  }

  /** A whole pair, or a vector's odd last entry in both lanes. */
  @inline static read(address: usize, whole: bool): v128 {
    return whole ? v128.load(address) : v128.load64_splat(address);
  }

  @inline static apply(operation: Operation, a: v128, x: usize, b: v128, y: usize, whole: bool): v128 {
    if (operation == Operation.Fill) return a;
    const first = Entrywise.read(x, whole);
    if (operation == Operation.Copy) return first;
    if (operation == Operation.Scale) return f64x2.mul(a, first);
    if (operation == Operation.Absolute) return f64x2.abs(first);
    if (operation == Operation.Invert) return f64x2.div(a, first);
    if (operation == Operation.AddConstant) return f64x2.add(first, a);
    if (operation == Operation.Compare) return v128.and(f64x2.ge(f64x2.abs(first), a), b);
    const second = Entrywise.read(y, whole);
    if (operation == Operation.Multiply) return f64x2.mul(first, second);
    if (operation == Operation.Divide) return f64x2.div(first, second);
    return f64x2.add(f64x2.mul(a, first), f64x2.mul(b, second));
  }
}
