// A solve that is far too long to wait for. It reports its progress, and keeps what it has when it is stopped.
import { SolverError, solveDaeAsync } from "analemma";

const controller = new AbortController();
try {
  await solveDaeAsync({
    // y = (cos t, sin t)
    residual(_t, y, yp, out) {
      out[0] = yp[0] + y[1];
      out[1] = yp[1] - y[0];
    },
    y0: [1, 0],
    tSpan: [0, 1e9],
    tEval: [Math.PI / 3, Math.PI, 1e9],
    maxSteps: Infinity,
    signal: controller.signal,
    onProgress({ t }) {
      // A stop button would do the same, and AbortSignal.timeout sets a time limit.
      if (t > 100) controller.abort("seen enough");
    },
  });
} catch (error) {
  if (!(error instanceof SolverError)) throw error;
  console.log(error.code, error.cause); // => aborted seen enough
  console.log(...error.partial.series(0).slice(0, 2)); // => 0.5000 -1.0000
}
