import { expect } from "vitest";
import { daeGradient, solveDae, type DaeGradientOptions } from "../../src/index.js";
import type { ParametricProblem } from "../../problems/parametric.js";

export const TIGHT = { rtol: 1e-8, atol: 1e-12 };

export const modelOf = ({ residual, y0, params, tSpan }: ParametricProblem) => ({
  residual,
  y0,
  params,
  tSpan,
  ...TIGHT,
});

/** Each entry, times its `scales`, is within `share` of the largest such product. */
export function expectClose(
  actual: ArrayLike<number>,
  exact: ArrayLike<number>,
  share = 1e-6,
  scales?: ArrayLike<number>,
) {
  expect(actual.length).toBe(exact.length);
  const scale = (j: number) => Math.abs(scales?.[j] ?? 1);
  const largest = Math.max(...Array.from(exact, (value, j) => Math.abs(value) * scale(j)));
  for (let j = 0; j < exact.length; j++) {
    const error = Math.abs(actual[j] - exact[j]) * scale(j);
    expect(error, `entry ${j} is ${actual[j]}, not ${exact[j]}`).toBeLessThanOrEqual(share * largest);
  }
}

/** The objective from a tight plain solve, which carries the integral as one more variable. */
export function plainValue({ objective, residual, y0, yp0, ...rest }: DaeGradientOptions) {
  const { terminal, integrand, samples } = objective;
  const n = y0.length;
  const params = Float64Array.from(rest.params ?? []);
  const times = Array.from(samples?.t ?? []);
  const direction = Math.sign(rest.tSpan[1] - rest.tSpan[0]);
  const tEval = [...times.toSorted((a, b) => direction * (a - b)), rest.tSpan[1]];
  const { y } = solveDae({
    ...rest,
    rtol: 1e-12,
    atol: 1e-14,
    tEval,
    y0: integrand ? [...Array.from(y0), 0] : y0,
    yp0,
    residual(t, y, yp, out, p) {
      residual(t, y.subarray(0, n), yp.subarray(0, n), out.subarray(0, n), p);
      if (integrand) out[n] = yp[n] - integrand(t, y.subarray(0, n), p);
    },
  });
  const losses = times.map((t, k) => samples.loss(k, y[tEval.indexOf(t)].subarray(0, n), params));
  return losses.reduce(
    (a, b) => a + b,
    (terminal?.(y.at(-1).subarray(0, n), params) ?? 0) + (y.at(-1)[n] ?? 0),
  );
}

/** Central differences of tight solves. */
export function differences(options: DaeGradientOptions, key: "params" | "y0" = "params") {
  const values = Array.from(options[key]);
  return values.map((value, j) => {
    const step = 2e-4 * (Math.abs(value) || 1);
    const at = (sign: number) => plainValue({ ...options, [key]: values.with(j, value + sign * step) });
    return (at(1) - at(-1)) / (2 * step);
  });
}

export function expectMatchesDifferences(options: DaeGradientOptions, share = 1e-5) {
  const result = daeGradient(options);
  expectClose([result.value], [plainValue(options)], share);
  expectClose(
    result.gradient,
    differences(options),
    share,
    Array.from(options.params, (p) => p || 1),
  );
  return result;
}
