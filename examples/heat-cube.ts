// The heat equation in a cube whose faces are held at zero. The factors of a 3-D mesh are large, so GMRES solves
// its linear systems, with an incomplete factorisation as the preconditioner.
import { gmres, ilu, solveDae } from "analemma";

const points = 21;
const spacing = 1 / (points + 1);
const strides = [1, points, points ** 2];
const place = (i: number, stride: number) => Math.floor(i / stride) % points;

// A mode of the mesh keeps its shape, and decays at a rate that is known exactly.
const mode = (i: number) =>
  strides.reduce((product, stride) => product * Math.sin(Math.PI * spacing * (place(i, stride) + 1)), 1);
const rate = 12 * (Math.sin((Math.PI * spacing) / 2) / spacing) ** 2;

const { t, y, stats } = solveDae({
  residual(_t, y, yp, out) {
    for (let i = 0; i < y.length; i++) {
      let laplacian = -6 * y[i];
      for (const stride of strides) {
        const along = place(i, stride);
        if (along > 0) laplacian += y[i - stride];
        if (along < points - 1) laplacian += y[i + stride];
      }
      out[i] = yp[i] - laplacian / spacing ** 2;
    }
  },
  y0: Float64Array.from({ length: points ** 3 }, (_, i) => mode(i)),
  tSpan: [0, 0.1],
  tEval: [0.01, 0.1],
  linearSolver: gmres({ preconditioner: ilu() }),
});

const centre = (points ** 3 - 1) / 2;
console.log(y[0].length, "unknowns,", stats.linearSolver); // => 9261 unknowns, gmres
y.forEach((row, k) => console.log("t", t[k], "centre", row[centre], "exactly", Math.exp(-rate * t[k])));
// => t 0.01 centre 0.74410 exactly 0.74410
// => t 0.1 centre 0.05203 exactly 0.05203
