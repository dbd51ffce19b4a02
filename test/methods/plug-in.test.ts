// A method that the solver has never heard of gets starts, events, dense output, diagnoses and sensitivities.
import { expect, test } from "vitest";
import { planDae } from "../../src/api/dae/options.js";
import { solve } from "../../src/driver/solve.js";
import { StepController } from "../../src/methods/controller.js";

const LINE = {
  name: "line",
  evaluate: (elapsed, derivative, _order, _knots, _from, factors, at) =>
    factors.set(
      [
        [1, elapsed],
        [0, 1],
      ][derivative] ?? [0, 0],
      at,
    ),
};

/** Values that move along a line in each step. */
class Line {
  constructor(point) {
    Object.assign(this, { point, kept: point.model.createState() });
  }
  accept() {
    this.point.model.copyState(this.point, this.kept);
  }
  predict(stepSize) {
    const { kept, point } = this;
    point.y.view.set(kept.y.view.map((value, i) => value + stepSize * kept.yp.view[i]));
    point.yp.view.set(kept.yp.view);
  }
  interpolate(elapsed, derivative, out) {
    const { y, yp } = this.kept;
    const factors = new Float64Array(2);
    LINE.evaluate(elapsed, derivative, 1, undefined, 0, factors, 0);
    this.point.model.kernels.linearSum(y.view.length, factors[0], y.address, factors[1], yp.address, out);
  }
  segment(end) {
    return {
      basis: LINE,
      end,
      order: 1,
      stored: Float64Array.of(...this.kept.y.view, ...this.kept.yp.view, 0),
    };
  }
}

/** Backward Euler, by Newton's method with a new matrix at each step. Its error is half the correction. */
class BackwardEuler extends Line {
  order = 1;
  toleranceFactor = 0.5;
  errorNorm = 0;

  constructor(context) {
    super(context.system);
    const errorNorm = () => this.errorNorm;
    this.context = context;
    this.errors = context.model.workspace.vector(context.model.size);
    this.controller = new (class extends StepController {
      errorNorm = errorNorm;
    })();
  }

  attach(system) {
    this.augmented = system;
    this.line = new Line(system.stack);
    system.stack.accepted = this.line.kept.y.address;
    return this.line;
  }

  restart() {
    this.accept();
  }

  attempt() {
    const { model, system, weights, engine, policy, update } = this.context;
    const { errors, augmented } = this;
    weights.update(this.kept);
    system.alpha = 1 / system.stepSize;
    super.predict(system.stepSize);
    errors.view.fill(0);
    for (let iteration = 0, norm = Infinity; !(norm < 1e-3); iteration++) {
      system.evaluate();
      if (iteration === 0 && !policy.setup("evaluate")) return "singular";
      if (iteration === 5 || !engine.solve(system.residual, update)) return "diverged";
      const moved = [system.y, system.yp, errors].map(({ address }) => address);
      norm = model.reductions.rootMean(
        model.kernels.correct(model.size, 1, system.alpha, update.address, weights.all.address, ...moved),
      );
    }
    this.errorNorm = weights.testedNorm(errors.address) / 2;
    return this.errorNorm > 1 ? "inaccurate" : (augmented?.solveStage(this) ?? augmented?.testErrors(this));
  }

  accept() {
    super.accept();
    this.line?.accept();
  }

  localErrors() {
    return this.errors.view.map((error) => error / 2);
  }

  // What the augmented system asks of a stage.
  predict() {
    const { stack } = this.augmented;
    this.line.predict(this.context.system.stepSize);
    stack.correction.view.fill(0);
    stack.weights.update(this.line.kept);
  }

  estimateError({ size, correction }, weights, count) {
    const norm = Math.sqrt(this.context.model.kernels.weightedSquares(size, correction, weights) / count) / 2;
    const largest = norm > this.errorNorm;
    if (largest) this.errorNorm = norm;
    return norm > 1 ? "failed" : largest ? "largest" : undefined;
  }
}

function solveByEuler(options) {
  const plan = planDae({ rtol: 1e-5, atol: 1e-5, ...options }, false);
  return solve(Object.assign(plan, { createMethod: (context) => new BackwardEuler(context) }));
}

// x = e^(−pt), and z = p·x, which the start lacks.
const decay = {
  residual: (_t, [x, z], yp, out, [p]) => out.set([yp[0] + z, z - p * x]),
  y0: [1, 0],
  params: [2],
  tSpan: [0, 1],
};

test("it starts consistently, and gives dense output and events", () => {
  const solution = solveByEuler({ ...decay, denseOutput: true, events: [{ value: (_t, y) => y[0] - 0.5 }] });
  expect(solution.y[0][1]).toBeCloseTo(2, 6);
  expect(solution.at(0.7)[0]).toBeCloseTo(Math.exp(-1.4), 2);
  expect(solution.events[0].t).toBeCloseTo(Math.LN2 / 2, 2);
  expect(solution.stats.lastOrder).toBe(1);
});

test("it takes integrals and sensitivities along", () => {
  const quadrature = { size: 1, integrand: (_t, y, _yp, out) => out.set([y[1]]) };
  const { sensitivities, integrals } = solveByEuler({ ...decay, sensitivity: true, quadrature });
  expect(sensitivities.at(-1)[0][0]).toBeCloseTo(-Math.exp(-2), 2);
  expect(integrals.at(-1)[0]).toBeCloseTo(1 - Math.exp(-2), 2);
});

test("its failures are diagnosed", () => {
  const residual = (_t, [y], yp, out) => out.set([yp[0] - y * y]);
  expect(() => solveByEuler({ residual, y0: [1], tSpan: [0, 2], rtol: 1e-3 })).toThrow(/blows up/);
});
