import type { NonlinearProblem } from "./problem.js";

export interface BratuProblem extends NonlinearProblem {
  readonly meshSize: number;
  readonly halfBandwidth: number;
}

/** Of the differential equation itself. A mesh of spacing h differs from them by O(h²). */
export const BRATU_LIMITS = {
  /** Above this λ there is no solution. */
  turningPoint: 6.808124423,
  /** The lower solution at the centre of the square, for λ = 6. */
  centre: 0.797109,
};

/**
 * Δu + λ eᵘ = 0 on the unit square, with u = 0 on the boundary. The `meshSize` × `meshSize` mesh leaves that
 * boundary out, and each equation is multiplied by −h².
 */
export function bratu(meshSize: number, lambda = 6): BratuProblem {
  const source = lambda / ((meshSize + 1) * (meshSize + 1));
  return {
    name: "bratu",
    description: `Ignition of a solid fuel on a ${meshSize} × ${meshSize} mesh, with λ = ${lambda}`,
    source: "Averick, Carter, Moré and Xue (1992), The MINPACK-2 Test Problem Collection",
    u0: new Float64Array(meshSize * meshSize),
    residual(u, out) {
      bratuResidual(meshSize, source, u, out);
    },
    meshSize,
    halfBandwidth: meshSize,
  };
}

function bratuResidual(meshSize: number, source: number, u: Float64Array, out: Float64Array): void {
  const size = meshSize * meshSize;
  for (let start = 0; start < size; start += meshSize) {
    const last = start + meshSize - 1;
    let west = 0;
    let here = u[start];
    for (let i = start; i <= last; i++) {
      const east = i < last ? u[i + 1] : 0;
      const south = start > 0 ? u[i - meshSize] : 0;
      const north = last + 1 < size ? u[i + meshSize] : 0;
      out[i] = 4 * here - (west + east + south + north) - source * Math.exp(here);
      west = here;
      here = east;
    }
  }
}
