import { type Problem, type Residual, slopesFromResidual } from "./problem.js";

export interface HeatProblem extends Problem {
  readonly meshSize: number;
  readonly halfBandwidth: number;
  /** The solution of the discrete system, so that any difference is the integrator's error alone. */
  readonly exact: (t: number) => Float64Array;
}

/**
 * The heat equation on the unit square, held at zero on the boundary. The `meshSize` × `meshSize` mesh
 * includes that boundary, so the paper's M is `meshSize` − 2.
 */
export function heat(meshSize: number): HeatProblem {
  const intervals = meshSize - 1;
  const profile = Float64Array.from(
    { length: meshSize },
    (_, j) => 4 * (j / intervals) * (1 - j / intervals),
  );
  const y0 = outerSquare(profile);
  const algebraic = boundaryPoints(meshSize);
  const residual: Residual = (_t, y, yp, out) => {
    heatResidual(meshSize, y, yp, out);
  };
  return {
    name: "heat",
    description: `Heat equation on a ${meshSize} × ${meshSize} mesh with an algebraic boundary`,
    source:
      "Brown, Hindmarsh and Petzold (1994), Using Krylov Methods in the Solution of Large-Scale Differential-Algebraic Systems, section 5.1",
    tSpan: [0, 10.24],
    y0,
    yp0: slopesFromResidual(residual, y0, algebraic),
    algebraic,
    residual,
    meshSize,
    halfBandwidth: meshSize,
    // The start is a product of two profiles, and the five-point Laplacian keeps it one.
    exact: (t) => outerSquare(diffuse(profile, t)),
  };
}

function heatResidual(meshSize: number, y: Float64Array, yp: Float64Array, out: Float64Array): void {
  const last = meshSize - 1;
  const lastRow = last * meshSize;
  const inverseSpacingSquared = last * last;
  for (let i = 0; i < meshSize; i++) out[i] = y[i];
  for (let start = meshSize; start < lastRow; start += meshSize) {
    const end = start + last;
    out[start] = y[start];
    let west = y[start];
    let here = y[start + 1];
    for (let i = start + 1; i < end; i++) {
      const east = y[i + 1];
      out[i] = yp[i] - inverseSpacingSquared * (west + east + y[i - meshSize] + y[i + meshSize] - 4 * here);
      west = here;
      here = east;
    }
    out[end] = y[end];
  }
  for (let i = lastRow, end = lastRow + meshSize; i < end; i++) out[i] = y[i];
}

function boundaryPoints(meshSize: number): number[] {
  const last = meshSize - 1;
  const points: number[] = [];
  for (let row = 0; row <= last; row++) {
    const stride = row === 0 || row === last ? 1 : last;
    for (let column = 0; column <= last; column += stride) points.push(row * meshSize + column);
  }
  return points;
}

/** Solves the one-dimensional discrete heat equation as a series in its eigenvectors, the sines. */
function diffuse(profile: Float64Array, t: number): Float64Array {
  const intervals = profile.length - 1;
  const period = 2 * intervals;
  const sines = Float64Array.from({ length: period }, (_, k) => Math.sin((Math.PI * k) / intervals));
  const result = new Float64Array(profile.length);
  for (let mode = 1; mode < intervals; mode++) {
    let projection = 0;
    for (let j = 1; j < intervals; j++) projection += profile[j] * sines[(mode * j) % period];
    const decayRate = (period * Math.sin((Math.PI * mode) / period)) ** 2;
    const amplitude = (2 / intervals) * projection * Math.exp(-decayRate * t);
    for (let j = 1; j < intervals; j++) result[j] += amplitude * sines[(mode * j) % period];
  }
  return result;
}

function outerSquare(profile: Float64Array): Float64Array {
  const size = profile.length;
  const mesh = new Float64Array(size * size);
  for (let row = 0; row < size; row++) {
    for (let column = 0; column < size; column++) mesh[row * size + column] = profile[row] * profile[column];
  }
  return mesh;
}
