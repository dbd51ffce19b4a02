import type { Address } from "./address.js";

/** The backward pass of a gradient. A `layout` here is always one of compressed columns. */
export interface AdjointKernels {
  /** out = Aᵀ·x. The two vectors differ. */
  multiplyTransposed(layout: Address, values: Address, x: Address, out: Address): void;
  /** For each entry k: target[places[k]] = (state[k] + rate·mass[k])·scales[k]. `places` are 32-bit integers. */
  scatterEntries(
    layout: Address,
    state: Address,
    rate: number,
    mass: Address,
    scales: Address,
    places: Address,
    target: Address,
  ): void;
  /** For each entry k: scales[k] = the scale of its row times that of its column. */
  scaleEntries(layout: Address, rowScales: Address, columnScales: Address, scales: Address): void;
  /** x += factor·moves in the listed columns. */
  shiftColumns(count: number, columns: Address, factor: number, moves: Address, x: Address): void;
  /** peaks = max(peaks, |x|), where NaN in x changes nothing. Both are padded. */
  raisePeaks(n: number, x: Address, peaks: Address): void;
  /** Each node is two padded vectors in a row. out = the sum of all six, each times its entry of `factors`. */
  combineNodes(
    n: number,
    first: Address,
    second: Address,
    third: Address,
    factors: Address,
    out: Address,
  ): void;
  /**
   * `places` holds `count` triples of 32-bit integers: an entry, its row and its column. For each,
   * values[entry] = (above[row] − below[row])·inverseSpans[column]. Returns the sum of these.
   */
  storeQuotients(
    count: number,
    places: Address,
    inverseSpans: Address,
    above: Address,
    below: Address,
    values: Address,
  ): number;
  /** The largest (|y| + floors)·max(|x|, share·|source|), passing over NaN. All are padded. */
  largestInfluence(
    n: number,
    y: Address,
    floors: Address,
    x: Address,
    share: number,
    source: Address,
  ): number;
  /** weights = 1/(rtol·(|x| + floor·units + share·|source|) + 1e-280), which is finite at zero. All are padded. */
  adjointWeights(
    n: number,
    rtol: number,
    x: Address,
    floor: number,
    units: Address,
    share: number,
    source: Address,
    weights: Address,
  ): void;
  /** out = (above − below)/2 − first − second. All are padded, and `out` may be any of them. */
  centralDefect(
    n: number,
    above: Address,
    below: Address,
    first: Address,
    second: Address,
    out: Address,
  ): void;
}
