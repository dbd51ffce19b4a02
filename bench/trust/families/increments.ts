import { within, type Family, type Library } from "../family.js";
import type { Random } from "../random.js";

/** y′ = f(y, p) on [0, end], with the known derivative of y(end) by p, or by y0 if there is no p. */
interface Scalar {
  readonly f: (y: number, p: number) => number;
  readonly y0: number;
  readonly p?: number;
  readonly end: number;
  readonly rtol: number;
  readonly atol: number;
  readonly exact: number;
  /** The relative tolerance of that derivative. */
  readonly tolerance: number;
}

/** A parameter at zero, or a residue of it, that acts on a scale of its own. */
function nearZero(random: Random): Scalar {
  const scale = random.note("scale", random.magnitude(1e-9, 1e3));
  const p = random.note("p", random.pick([0, 1, -1]) * scale * random.magnitude(1e-18, 1e-3));
  const rate = Math.exp(p / scale);
  const f = (y: number, p: number) => -Math.exp(p / scale) * y;
  const exact = (-rate * Math.exp(-rate)) / scale;
  return { f, y0: 1, p, end: 1, rtol: 1e-7, atol: 1e-10, exact, tolerance: 1e-6 };
}

/** A term that saturates beside a linear one, so that a wide increment sees a straight line of the wrong slope. */
function saturating(random: Random): Scalar {
  const k = random.note("steepness", random.magnitude(1, 1e10));
  const f = (y: number, p: number) => p + (0.5 * Math.tanh(k * p)) / k - y;
  const exact = 1.5 * (1 - 1 / Math.E);
  return { f, y0: 0, p: 0, end: 1, rtol: 1e-7, atol: 1e-10, exact, tolerance: 1e-6 };
}

/** An angle that has turned many times, held to an absolute tolerance. */
function farFromZero(random: Random): Scalar {
  const offset = random.note("offset", Math.round(random.magnitude(1e2, 1e7)));
  const exact = Math.sin(2 * Math.atan(Math.tan(0.5) / Math.E)) / Math.sin(1);
  const f = (y: number) => -Math.sin(y - offset);
  return { f, y0: offset + 1, end: 1, rtol: 1e-6 / offset, atol: 1e-9, exact, tolerance: 1e-5 };
}

/** A speed that triples where y passes p. */
function front(random: Random): Scalar {
  const k = random.note("steepness", random.magnitude(1e2, 1e6));
  const p = random.uniform(0.7, 1.2);
  const f = (y: number, p: number) => 1 + 0.5 * Math.tanh(k * (y - p));
  return { f, y0: 0, p, end: 3, rtol: 1e-10, atol: 1e-12, exact: -2, tolerance: 1e-5 };
}

type Differentiate = (model: Scalar, library: Library) => number;

function optionsOf({ f, y0, p, end, rtol, atol }: Scalar) {
  return {
    rhs: (_t: number, y: Float64Array, out: Float64Array, p: Float64Array) => void (out[0] = f(y[0], p[0])),
    y0: [y0],
    params: p === undefined ? [] : [p],
    tSpan: [0, end] as const,
    rtol,
    atol,
  };
}

const forwardOde: Differentiate = (model, library) =>
  library
    .solveOde({ ...optionsOf(model), sensitivity: { y0: model.p === undefined } })
    .sensitivities.at(-1)[0][0];

const forwardDae: Differentiate = (model, library) => {
  const { rhs: _, ...options } = optionsOf(model);
  const { sensitivities } = library.solveDae({
    ...options,
    residual(_t, y, yp, out, p) {
      out[0] = yp[0] - y[1];
      out[1] = y[1] - model.f(y[0], p[0]);
    },
    y0: [model.y0, model.f(model.y0, model.p ?? 0)],
    atol: [model.atol, 1e-6],
    sensitivity: { y0: model.p === undefined ? [0] : false },
  });
  return sensitivities.at(-1)[0][0];
};

const adjoint: Differentiate = (model, library) => {
  const result = library.odeGradient({ ...optionsOf(model), objective: { terminal: (y) => y[0] } });
  return (model.p === undefined ? result.gradientY0 : result.gradient)[0];
};

export const increments: Family = {
  name: "increments",
  title: "Derivatives by a parameter near zero, of a state far from zero, and across a steep term",
  runs: 300,
  draw(random, library) {
    const model = random.choose("model", { nearZero, saturating, farFromZero, front })(random);
    const differentiate = random.choose("by", { forwardOde, forwardDae, adjoint });
    return {
      direct: true,
      run: () => [
        within("the derivative", [differentiate(model, library)], [model.exact], model.tolerance, 0),
      ],
    };
  },
};

export const rectifier: Family = {
  name: "rectifier",
  title: "Bridge and half-wave rectifiers at the tolerances of circuit simulators",
  runs: 60,
  draw(random, library) {
    const bridge = random.note("bridge", random.chance(0.7));
    const amplitude = random.note("amplitude", random.magnitude(3, 400));
    const thermal = random.note("thermal voltage", 0.02585 * random.uniform(1, 2));
    const saturation = random.note("saturation current", random.magnitude(1e-15, 1e-9));
    const volt = random.note("unit", random.pick([1, 1, 1e3, 1e-3]));
    const rtol = random.note("rtol", random.magnitude(1e-6, 1e-3));
    const atol = random.note("atol", random.magnitude(1e-7, 1e-4));
    // A large variable beside the circuit widens the usual increments.
    const pressure = random.note("pressure", random.pick([1, 1e5]));
    const [resistance, capacitance, load, end] = [0.5, 1e-3, 100, 0.03];
    const diode = (v: number) => saturation * Math.expm1(v / thermal) + 1e-12 * v;
    const source = (t: number) => amplitude * Math.sin(100 * Math.PI * t);

    /** The current through the resistor and one or two junctions under this voltage, by bisection. */
    const current = (voltage: number): number => {
      let [low, high] = [0, 2];
      for (let k = 0; k < 45; k++) {
        const middle = (low + high) / 2;
        if ((bridge ? 2 : 1) * middle + resistance * diode(middle) > voltage) high = middle;
        else low = middle;
      }
      return diode(low);
    };
    /** The load's voltage, from the circuit's one differential equation by the midpoint rule. */
    const reference = (steps = 6000): number => {
      const slope = (t: number, v: number) =>
        (current((bridge ? Math.abs(source(t)) : source(t)) - v) - v / load) / capacitance;
      const h = end / steps;
      let v = 0;
      for (let k = 0; k < steps; k++) v += h * slope((k + 0.5) * h, v + (h / 2) * slope(k * h, v));
      return v;
    };
    return {
      direct: true,
      run() {
        const { y } = library.solveDae({
          residual(t, y, yp, out) {
            const [a, b, v, i] = [y[0] / volt, y[1] / volt, y[2] / volt, y[3]];
            out[0] = diode(a - v) - (bridge ? diode(-a) : 0) - i;
            out[1] = bridge ? diode(b - v) - diode(-b) + i : b;
            out[2] = (capacitance * yp[2]) / volt + v / load - diode(a - v) - (bridge ? diode(b - v) : 0);
            out[3] = a - b + resistance * i - source(t);
            out[4] = yp[4];
          },
          y0: [0, 0, 0, 0, pressure],
          tSpan: [0, end],
          rtol,
          atol: [atol * volt, atol * volt, atol * volt, atol, atol],
        });
        return [within("the load's voltage", [y.at(-1)[2] / volt], [reference()], rtol, atol)];
      },
    };
  },
};
