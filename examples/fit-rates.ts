// Recovers the rates of A ⇌ B and 2B → C from noisy measurements, by the Levenberg–Marquardt method.
// One solve gives both the misfits and their Jacobian. The unknowns are the logarithms of the rates.
import { solveDae } from "analemma";
import { qr } from "analemma/linalg";

const tEval = Array.from({ length: 40 }, (_, k) => (k + 1) / 4);

function simulate(rates: number[]) {
  return solveDae({
    residual(_t, y, yp, out, p) {
      const exchange = p[0] * y[0] - p[1] * y[1];
      out[0] = yp[0] + exchange;
      out[1] = yp[1] - exchange + 2 * p[2] * y[1] ** 2;
      out[2] = y[0] + y[1] + 2 * y[2] - 1;
    },
    y0: [1, 0, 0],
    tSpan: [0, 10],
    tEval,
    params: rates,
    sensitivity: true,
  });
}

// Measurements of the rates 1.2, 0.4 and 0.8, each off by up to 0.005.
let seed = 2024;
const noise = () => 0.01 * ((seed = (seed * 48271) % 2147483647) / 2147483647 - 0.5);
const data = simulate([1.2, 0.4, 0.8]).y.map((state) => state.map((value) => value + noise()));

function assess(rates: number[]) {
  const { y, sensitivities } = simulate(rates);
  const misfits = data.flatMap((row, k) => Array.from(row, (value, i) => value - y[k][i]));
  const jacobian = data.flatMap((row, k) =>
    Array.from(row, (_, i) => rates.map((rate, j) => rate * sensitivities[k][j][i])),
  );
  return { rates, misfits, jacobian, cost: Math.hypot(...misfits) };
}

let best = assess([0.1, 2, 0.1]);
let damping = 1;
for (let trials = 0; trials < 50; trials++) {
  // The extra rows penalise a long step.
  const penalty = best.rates.map((_, j) => best.rates.map((_, i) => (i === j ? Math.sqrt(damping) : 0)));
  const factors = qr([...best.jacobian, ...penalty]);
  const step = factors.solve([...best.misfits, 0, 0, 0]);
  factors.dispose();
  if (Math.hypot(...step) < 1e-4) break;
  const trial = assess(best.rates.map((rate, j) => rate * Math.exp(step[j])));
  damping *= trial.cost < best.cost ? 0.2 : 5;
  if (trial.cost < best.cost) best = trial;
}
console.log(...best.rates); // => 1.20 0.40 0.80
