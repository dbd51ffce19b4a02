// Nonlinear reaction and diffusion with a parameter for each cell, as in estimating a field from data.
import type { DaeGradientOptions, OdeGradientOptions } from "../src/index.js";

type Model<Options> = Omit<Options, "objective"> & { readonly params: Float64Array };

/** Smooth, positive and uneven. */
function field(count: number, mean: number): Float64Array {
  return Float64Array.from({ length: count }, (_, i) => mean * (1 + 0.3 * Math.sin((17 * i) / count)));
}

/** Fisher's equation uₜ = D·uₓₓ + r(x)·u·(1 − u) with closed ends: a front crosses cells of unlike growth rates. */
export function fisherFront(cells = 1000): Model<OdeGradientOptions> {
  const diffusion = 1e-3 * cells * cells;
  return {
    y0: Float64Array.from({ length: cells }, (_, i) => Math.exp(-(((20 * i) / cells) ** 2))),
    params: field(cells, 2),
    tSpan: [0, 8],
    rhs(_t, y, out, p) {
      const last = y.length - 1;
      for (let i = 0; i <= last; i++) {
        const curvature = y[i > 0 ? i - 1 : i] - 2 * y[i] + y[i < last ? i + 1 : i];
        out[i] = diffusion * curvature + p[i] * y[i] * (1 - y[i]);
      }
    },
    parameterGradient(_t, y, lambda, out) {
      for (let i = 0; i < y.length; i++) out[i] = lambda[i] * y[i] * (1 - y[i]);
    },
  };
}

/**
 * uₜ = (k(x)·(1 + u²)·uₓ)ₓ − u³ with a conductivity for each face. The ends are algebraic: one is driven, and the
 * other held at zero.
 */
export function drivenRod(faces = 1000): Model<DaeGradientOptions> {
  const scale = 0.05 * faces * faces;
  const flux = (y: Float64Array, i: number): number =>
    scale * (1 + ((y[i] + y[i + 1]) / 2) ** 2) * (y[i + 1] - y[i]);
  return {
    y0: new Float64Array(faces + 1),
    params: field(faces, 1),
    tSpan: [0, 10],
    residual(t, y, yp, out, p) {
      const last = y.length - 1;
      out[0] = y[0] - Math.sin(t) ** 2;
      for (let i = 1, left = p[0] * flux(y, 0); i < last; i++) {
        const right = p[i] * flux(y, i);
        out[i] = yp[i] - (right - left) + y[i] * y[i] * y[i];
        left = right;
      }
      out[last] = y[last];
    },
    parameterGradient(_t, y, _yp, lambda, out) {
      const last = out.length - 1;
      for (let i = 0; i <= last; i++)
        out[i] = flux(y, i) * ((i < last ? lambda[i + 1] : 0) - (i > 0 ? lambda[i] : 0));
    },
  };
}

/** The Allen–Cahn equation uₜ = D·∇²u + r(x, y)·(u − u³) on a square with closed sides. */
export function phaseField(side = 32): Model<OdeGradientOptions> {
  const diffusion = 2e-3 * side * side;
  const wave = (i: number): number =>
    Math.cos((7 * (i % side)) / side) * Math.sin((9 * Math.floor(i / side)) / side);
  return {
    y0: Float64Array.from({ length: side * side }, (_, i) => 0.05 + 0.2 * wave(i)),
    params: field(side * side, 1),
    tSpan: [0, 10],
    rhs(_t, y, out, p) {
      for (let row = 0, i = 0; row < side; row++) {
        for (let column = 0; column < side; column++, i++) {
          const across = y[column > 0 ? i - 1 : i] + y[column < side - 1 ? i + 1 : i];
          const along = y[row > 0 ? i - side : i] + y[row < side - 1 ? i + side : i];
          out[i] = diffusion * (across + along - 4 * y[i]) + p[i] * y[i] * (1 - y[i] * y[i]);
        }
      }
    },
    parameterGradient(_t, y, lambda, out) {
      for (let i = 0; i < y.length; i++) out[i] = lambda[i] * y[i] * (1 - y[i] * y[i]);
    },
  };
}
