import { afterEach, expect } from "vitest";
import { InputError, SolverError } from "../../src/index.js";
import { runtime } from "../../src/wasm/runtime.js";

export const { heap } = runtime();

/** Every test of the file must give back all the WASM memory that it took. */
export function forbidLeaks() {
  afterEach(() => expect(heap.bytesInUse).toBe(0));
}

/** The error of `actual`, in units of the tolerance at `exact`. */
export function tolerances(actual: number, exact: number, rtol = 1e-6, atol = 1e-9) {
  return Math.abs(actual - exact) / (rtol * Math.abs(exact) + atol);
}

export function expectWithin(
  count: number,
  actual: ArrayLike<number>,
  exact: ArrayLike<number>,
  atol = 1e-9,
) {
  expect(actual.length, `[${Array.from(actual)}]`).toBe(exact.length);
  for (let i = 0; i < exact.length; i++) {
    const error = tolerances(actual[i], exact[i], 1e-6, atol);
    expect(error, `entry ${i} is ${actual[i]}, not ${exact[i]}`).toBeLessThanOrEqual(count);
  }
}

export function thrownBy(action: () => unknown) {
  try {
    action();
  } catch (error) {
    return error;
  }
  throw new Error("nothing was thrown");
}

export function failure(code: string, action: () => unknown): SolverError {
  const error = thrownBy(action);
  expect(error).toBeInstanceOf(SolverError);
  expect(error.code, error.message).toBe(code);
  return error;
}

export function refusal(option: string, action: () => unknown): InputError {
  const error = thrownBy(action);
  expect(error).toBeInstanceOf(InputError);
  expect(error.option, error.message).toBe(option);
  expect(error.message).toContain(option);
  return error;
}

export const eventTimes = (solution) => solution.events.map((event) => event.t);

export const DIRECTIONS = [1, -1] as const;

/** y = t */
export const clock = (start: number, end: number) => ({
  residual: (_t, _y, yp, out) => void (out[0] = yp[0] - 1),
  y0: [start],
  tSpan: [start, end] as const,
});

/** y = (e⁻ᵗ, 2e⁻ᵗ), the second algebraic and badly guessed. */
export const decay = (end: number) => ({
  residual(_t, y, yp, out) {
    out[0] = yp[0] + y[0];
    out[1] = y[1] - 2 * y[0];
  },
  y0: [1, 0],
  tSpan: [0, end] as const,
});

export const decayAt = (t: number) => [Math.exp(-t), 2 * Math.exp(-t)];

/** y = (sin t, cos t) */
export const oscillator = (end: number) => ({
  residual(_t, y, yp, out) {
    out[0] = yp[0] - y[1];
    out[1] = yp[1] + y[0];
  },
  y0: [0, 1],
  tSpan: [0, end] as const,
});

/** Dropped from height 1. Backward in time it does the same, with the velocity's sign changed. */
export const ball = (end: number, direction: -1 | 0 = 0, restitution = 0.8) => ({
  residual(_t, y, yp, out) {
    out[0] = yp[0] - y[1];
    out[1] = yp[1] + 9.81;
  },
  y0: [1, 0],
  tSpan: [0, end] as const,
  events: [{ value: (_t, y) => y[0], direction, apply: (_t, y) => void (y[1] *= -restitution) }],
});

export const IMPACTS = [0.45152364, 1.17396147];
