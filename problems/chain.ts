import type { Problem } from "./problem.js";

export interface ChainProblem extends Problem {
  readonly exact: (t: number) => Float64Array;
}

/**
 * Cells in a row that exchange with their neighbours and react with themselves. Every third cell has no
 * capacity. A source makes the solution a known travelling wave.
 */
export function chain(size: number): ChainProblem {
  const coupling = 100;
  const wavenumber = 0.05;
  const sines = new Float64Array(size + 2).map((_, i) => Math.sin(wavenumber * (i - 1)));
  const cosines = new Float64Array(size + 2).map((_, i) => Math.cos(wavenumber * (i - 1)));
  const curvature = 2 * coupling * (Math.cos(wavenumber) - 1);
  const exact = (t: number): Float64Array =>
    new Float64Array(size).map((_, i) => 2 + Math.sin(wavenumber * i + t));
  return {
    name: "chain",
    description: `Reaction and diffusion along ${size} cells, a third of them algebraic`,
    source: "Manufactured solution",
    tSpan: [0, 5],
    y0: exact(0),
    yp0: cosines.slice(1, -1),
    algebraic: Array.from({ length: Math.floor(size / 3) }, (_, k) => 3 * k + 2),
    residual(t, y, yp, out) {
      const sine = Math.sin(t);
      const cosine = Math.cos(t);
      let left = 2 + sines[0] * cosine + cosines[0] * sine;
      const end = 2 + sines[size + 1] * cosine + cosines[size + 1] * sine;
      for (let i = 0, phase = 0; i < size; i++, phase = phase === 2 ? 0 : phase + 1) {
        const wave = sines[i + 1] * cosine + cosines[i + 1] * sine;
        const here = y[i];
        const right = i + 1 < size ? y[i + 1] : end;
        const balance =
          here * here - (2 + wave) * (2 + wave) - coupling * (left - 2 * here + right) + curvature * wave;
        out[i] = phase === 2 ? balance : balance + yp[i] - (cosines[i + 1] * cosine - sines[i + 1] * sine);
        left = here;
      }
    },
    exact,
  };
}
