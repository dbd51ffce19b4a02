/** The most nodes that one interpolant goes through. */
export const MAX_NODES = 3;

/**
 * Writes the Hermite basis on `count` nodes, where `offsets[k]` is t less the time of node k. Entries 2k and 2k + 1
 * of `values` multiply that node's y and y′ to give y(t); those of `slopes` give y′(t).
 */
export function hermiteBasis(
  count: number,
  offsets: Float64Array,
  values: Float64Array,
  slopes: Float64Array,
): void {
  for (let k = 0; k < count; k++) {
    // Lagrange's polynomial for this node, with its slope at t and at the node.
    let lagrange = 1;
    let slope = 0;
    let slopeAtNode = 0;
    for (let other = 0; other < count; other++) {
      if (other === k) continue;
      const inverse = 1 / (offsets[other] - offsets[k]);
      slope = (slope * offsets[other] + lagrange) * inverse;
      lagrange *= offsets[other] * inverse;
      slopeAtNode += inverse;
    }
    const square = lagrange * lagrange;
    const squareSlope = 2 * lagrange * slope;
    const line = 1 - 2 * slopeAtNode * offsets[k];
    values[2 * k] = line * square;
    values[2 * k + 1] = offsets[k] * square;
    slopes[2 * k] = line * squareSlope - 2 * slopeAtNode * square;
    slopes[2 * k + 1] = square + offsets[k] * squareSlope;
  }
}
