import type { OdeProblem } from "./problem.js";

const DIFFUSION = 0.1;

/**
 * Two species that oscillate and diffuse on the unit square, with reflecting boundaries. Unknowns are ordered by
 * mesh point (x fastest) and then by species.
 */
export function brusselator(meshSize: number): OdeProblem {
  const last = meshSize - 1;
  const y0 = new Float64Array(2 * meshSize * meshSize);
  for (let point = 0; point < meshSize * meshSize; point++) {
    y0[2 * point] = 0.5 + Math.floor(point / meshSize) / last;
    y0[2 * point + 1] = 1 + (5 * (point % meshSize)) / last;
  }
  return {
    name: "brusselator",
    description: `Brusselator reaction with diffusion on a ${meshSize} × ${meshSize} mesh`,
    source:
      "Hairer, Nørsett and Wanner (1993), Solving Ordinary Differential Equations I, with faster diffusion, which makes it stiff",
    tSpan: [0, 11.5],
    y0,
    rhs(_t, y, out) {
      reactAndDiffuse(meshSize, y, out);
    },
  };
}

function reactAndDiffuse(meshSize: number, y: Float64Array, out: Float64Array): void {
  const rowLength = 2 * meshSize;
  const last = meshSize - 1;
  const coupling = DIFFUSION * last * last;
  for (let row = 0, i = 0; row <= last; row++) {
    const south = row === 0 ? rowLength : -rowLength;
    const north = row === last ? -rowLength : rowLength;
    let u = y[i];
    let v = y[i + 1];
    let westU = y[i + 2];
    let westV = y[i + 3];
    for (let column = 0; column <= last; column++, i += 2) {
      const eastU = column < last ? y[i + 2] : westU;
      const eastV = column < last ? y[i + 3] : westV;
      const conversion = u * u * v;
      out[i] = 1 + conversion - 4.4 * u + coupling * (westU + eastU + y[i + south] + y[i + north] - 4 * u);
      out[i + 1] =
        3.4 * u - conversion + coupling * (westV + eastV + y[i + 1 + south] + y[i + 1 + north] - 4 * v);
      westU = u;
      westV = v;
      u = eastU;
      v = eastV;
    }
  }
}
