// The module of the tour's ensemble.
import { solveOde } from "analemma";

export default function run(rate) {
  if (rate === "exit") return globalThis.process ? process.exit(1) : globalThis.close();
  if (rate === "crash") return new Promise(() => setTimeout(() => null.property));
  return solveOde({
    rhs: (_t, y, out) => (out[0] = -rate * y[0]),
    y0: [1],
    tSpan: [0, 1],
    denseOutput: true,
  });
}
