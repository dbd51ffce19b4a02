import { runtime } from "../../src/wasm/runtime.js";

/** The whole memory as doubles; the entry at an address is `doubles()[address >>> 3]`. */
export function doubles(): Float64Array {
  return runtime().heap.doubles;
}

/** The whole memory as 32-bit integers; the entry at an address is `integers()[address >>> 2]`. */
export function integers(): Int32Array {
  return runtime().heap.integers;
}
