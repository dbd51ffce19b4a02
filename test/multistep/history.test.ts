import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { emptyStats } from "../../src/core/stats.js";
import { Linearization } from "../../src/derivatives/linearization.js";
import { Model } from "../../src/model/model.js";
import { Weights } from "../../src/model/weights.js";
import { evaluateSegment } from "../../src/driver/segment.js";
import { BdfHistory } from "../../src/methods/multistep/bdf/history.js";
import { AdamsHistory } from "../../src/methods/multistep/adams/history.js";
import { Slot } from "../../src/wasm/kernels/frame.js";
import { IMPLEMENTATIONS, SEEDED, withWorkspace } from "../kernels/support.js";

/** Odd, so that the kernels meet their padding. */
const SIZE = 3;

function derivativeAt(coefficients: readonly number[], derivative: number, t: number): number {
  if (derivative === 0) return coefficients.reduceRight((sum, coefficient) => sum * t + coefficient, 0);
  const lowered = coefficients.slice(1).map((coefficient, power) => (power + 1) * coefficient);
  return derivativeAt(lowered, derivative - 1, t);
}

const hundredths = (min: number, max: number) => fc.integer({ min, max }).map((count) => count / 100);

const upTo = (name: string, highest: number) =>
  Array.from({ length: highest }, (_, k) => [name, k + 1] as const);
const FORMULAS = [...upTo("BDF", 5), ...upTo("Adams", 12)];

describe.each(IMPLEMENTATIONS)("on the %s kernels", (_name, kernels) => {
  test.each(FORMULAS)("%s of order %i is exact on polynomials of its degree", (name, order) => {
    const adams = name === "Adams";
    // Each order of the predictor multiplies rounding.
    const rounding = 1e-10 * 10 ** Math.max(0, order - 7);
    const polynomial = fc.array(hundredths(-100, 100), { minLength: order + 1, maxLength: order + 1 });
    const property = fc.property(
      fc.array(polynomial, { minLength: SIZE, maxLength: SIZE }),
      fc.array(hundredths(5, 30), { minLength: order + 3, maxLength: order + 6 }),
      fc.constantFrom(-1, 1),
      hundredths(0, 100),
      (polynomials, steps, direction, share) => {
        const exact = (t: number, derivative: number): number[] =>
          polynomials.map((coefficients) => derivativeAt(coefficients, derivative, t));
        const expectExact = (values: Float64Array, t: number, derivative: number): void => {
          const errors = exact(t, derivative).map((value, i) => Math.abs(values[i] - value));
          // Each derivative divides rounding by a step.
          expect(Math.max(...errors)).toBeLessThan(rounding * 20 ** derivative);
        };
        withWorkspace(kernels, (workspace) => {
          const model = new Model(workspace, emptyStats(), {
            size: SIZE,
            residual: () => undefined,
            params: new Float64Array(0),
            names: undefined,
            onWarning: undefined,
          });
          const weights = new Weights(model, { rtol: 0, atol: 1, errorWeights: undefined });
          const state = new Linearization(model, weights.all, { jacobian: undefined });
          const history = new (adams ? AdamsHistory : BdfHistory)(
            state,
            weights,
            workspace.vector(SIZE),
            adams ? 12 : 5,
          );
          state.y.view.set(exact(-direction, 0));
          state.yp.view.set(exact(-direction, 1));
          history.restart(direction * steps[0]);
          let t = -direction;

          steps.forEach((length, taken) => {
            const step = direction * length;
            t += step;
            Object.assign(state, { t, stepSize: step });
            history.order = Math.min(taken + 1, order);
            history.predict();
            const correction = adams
              ? exact(t, 1).map((slope, i) => (slope - state.yp.view[i]) / state.alpha)
              : exact(t, 0).map((value, i) => value - state.y.view[i]);
            history.correction.view.set(correction);
            // Until then, the past still holds a point imagined at the start.
            const filled = taken >= order;
            if (filled) {
              expectExact(state.y.view, t, 0);
              const slopes = state.yp.view.map((slope, i) => slope + state.alpha * correction[i]);
              expectExact(slopes, t, 1);
              expect(history.estimateErrors()).toBe(true);
              expect(history.slots[Slot.TestedSquare]).toBeLessThan(rounding ** 2);
            }
            state.y.view.set(exact(t, 0));
            history.accept();
            for (let derivative = 0; filled && derivative <= order + 1; derivative++) {
              const within = t - share * step;
              history.interpolate(within - t, derivative, model.scratch.address);
              expectExact(model.scratch.view, within, derivative);
              expectExact(evaluateSegment(history.segment(t), within, derivative), within, derivative);
            }
          });
        });
      },
    );
    fc.assert(property, { ...SEEDED, numRuns: 30 });
  });
});
