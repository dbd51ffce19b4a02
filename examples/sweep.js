// A parameter sweep on all cores. One run fails, and costs the others nothing. Run it with: node examples/sweep.js
import { solveEnsemble } from "analemma/parallel";

const runs = [0, 1, 10, NaN, 1000];
const results = await solveEnsemble({ module: new URL("./sweep-model.js", import.meta.url), runs });

for (const [k, { status, value, reason }] of results.entries()) {
  console.log(`μ = ${runs[k]}:`, status === "fulfilled" ? `period ${value.toFixed(2)}` : reason.name);
}
// => μ = 0: period 6.28
// => μ = 1: period 6.66
// => μ = 10: period 19.08
// => μ = NaN: InputError
// => μ = 1000: period 1614.40
