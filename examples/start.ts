// npm start: a small stiff system and a large banded one.
import { band, solveDae, type Stats } from "analemma";
import { foodWeb } from "../problems/food-web.js";
import { robertson } from "../problems/robertson.js";

function printRow(cells: readonly (number | string)[]): void {
  const texts = cells.map((cell) => (typeof cell === "number" ? cell.toExponential(4) : cell));
  console.log(texts.map((text) => text.padStart(14)).join(""));
}

function printWork(stats: Stats): void {
  console.log(
    `Work: ${stats.steps} steps, ${stats.residualEvaluations} residuals, ` +
      `${stats.jacobianEvaluations} Jacobians, ${stats.factorizations} ${stats.linearSolver} factorisations`,
  );
}

function solveRobertson(): void {
  const { t, y, stats } = solveDae({
    residual: robertson.residual,
    y0: robertson.y0,
    tSpan: robertson.tSpan,
    tEval: [0.4, 40, 4e3, 4e5],
    atol: [1e-9, 1e-13, 1e-9],
  });
  console.log("Robertson's reaction: 3 unknowns");
  printRow(["t", "y[0]", "y[1]", "y[2]"]);
  y.forEach((row, k) => printRow([t[k], ...row]));
  printWork(stats);
}

function solveFoodWeb(): void {
  const web = foodWeb({ meshSize: 20 });
  const { t, y, stats } = solveDae({
    residual: web.residual,
    // The predators are algebraic, so this is only a guess at them.
    y0: web.withFlatPredators(1e5),
    tSpan: web.tSpan,
    tEval: [0, 0.01, 0.1, 1, 10],
    rtol: 1e-5,
    atol: 1e-5,
    linearSolver: band({ lower: web.halfBandwidth, upper: web.halfBandwidth }),
  });
  console.log(`${web.description}: ${web.y0.length} unknowns`);
  printRow(["t", "prey(0,0)", "predator(0,0)", "prey(1,1)", "predator(1,1)"]);
  y.forEach((row, k) => printRow([t[k], ...row.slice(0, 2), ...row.slice(-2)]));
  printWork(stats);
}

solveRobertson();
// => Robertson's reaction: 3 unknowns
// => t y[0] y[1] y[2]
// => 0.4 0.9852 3.386e-5 0.01479
// => 40 0.7158 9.186e-6 0.2842
// => 4000 0.1832 8.942e-7 0.8168
// => 400000 4.938e-3 1.985e-8 0.9951
// => Work: …
console.log();
solveFoodWeb();
// => Food web of 2 species …: 800 unknowns
// => t prey(0,0) …
// => 0 10.00 1.000e5 10.00 9.995e4
// => 0.01 …
// => 0.1 …
// => 1 …
// => 10 …
// => Work: … band factorisations
