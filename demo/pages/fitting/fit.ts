// The Levenberg–Marquardt method, in the logarithms of the rates so that they stay positive.
import { qr } from "analemma/linalg";
import { type Measurement, simulate } from "./model.js";

const MAX_TRIALS = 60;
/** The fit ends when the rates would change by less than this share. */
const LEAST_STEP = 1e-3;
/** A longer step, in the logarithms, leaves the range where the sensitivities say anything. */
const LONGEST_STEP = 1;

export type Iterate = ReturnType<typeof assess>;

function assess(rates: readonly number[], data: readonly Measurement[]) {
  const solution = simulate(rates);
  const misfits = data.map(({ row, species, value }) => value - solution.y[row][species]);
  const jacobian = data.map(({ row, species }) =>
    rates.map((rate, j) => rate * solution.sensitivities[row][j][species]),
  );
  return { rates, solution, misfits, jacobian, rms: Math.hypot(...misfits) / Math.sqrt(data.length) };
}

function dampedStep({ rates, jacobian, misfits }: Iterate, damping: number): Float64Array {
  const penalty = rates.map((_, j) => rates.map((_, i) => (i === j ? Math.sqrt(damping) : 0)));
  const factors = qr([...jacobian, ...penalty]);
  const step = factors.solve([...misfits, ...rates.map(() => 0)]);
  factors.dispose();
  return step;
}

/** The guess, and each iterate that improves on the one before. */
export function fit(guess: readonly number[], data: readonly Measurement[]): Iterate[] {
  let best = assess(guess, data);
  const iterates = [best];
  let damping = 1;
  for (let trials = 0; trials < MAX_TRIALS; trials++) {
    const step = dampedStep(best, damping);
    const length = Math.hypot(...step);
    if (length < LEAST_STEP) return iterates;
    const share = Math.min(1, LONGEST_STEP / length);
    const trial = assess(
      best.rates.map((rate, j) => rate * Math.exp(share * step[j])),
      data,
    );
    damping *= trial.rms < best.rms ? 0.2 : 5;
    if (trial.rms < best.rms) iterates.push((best = trial));
  }
  throw new Error("The fit does not settle. Try another guess, or less noise.");
}
