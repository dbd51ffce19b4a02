// Uses each part of the package that depends on its runtime. It needs no globals but those of the web.
import { gmres, ilu, solveDae, solveDaeAsync, SolverError } from "analemma";
import { dot } from "analemma/linalg";
import { solveEnsemble } from "analemma/parallel";

const cooling = {
  residual(_t, y, yp, out) {
    for (let i = 0; i < y.length; i++) out[i] = yp[i] + y[i];
  },
  y0: new Float64Array(100).fill(1),
  tSpan: [0, 1],
};
const endless = {
  residual: (t, y, yp, out) => (out[0] = yp[0] + y[0] - Math.cos(t)),
  y0: [0],
  tSpan: [0, 1e12],
  tEval: [],
  maxSteps: Infinity,
};

async function sweep(module) {
  const [solved, failed, killed, crashed, last] = await solveEnsemble({
    module,
    runs: [1, NaN, "exit", "crash", 2],
    workers: 2,
  });
  return {
    solved: solved.value.at(0.5)[0],
    failed: failed.reason instanceof SolverError,
    lost: [killed.reason.code, crashed.reason.code],
    last: last.value.series(0).at(-1),
  };
}

/** `model` is the URL of tour-model.js, or of a bundle of it. */
export async function tour(model) {
  const controller = new AbortController();
  setTimeout(() => controller.abort(), 30);
  return {
    direct: solveDae(cooling).y.at(-1)[99],
    krylov: solveDae({ ...cooling, linearSolver: gmres({ preconditioner: ilu() }) }).y.at(-1)[99],
    aborted: await solveDaeAsync({ ...endless, signal: controller.signal }).catch((error) => error.code),
    dot: dot([1, 2], [3, 4]),
    ensemble: await sweep(model),
  };
}
