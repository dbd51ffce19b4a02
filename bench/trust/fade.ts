import type { Curve } from "./model.js";
import type { Random } from "./random.js";

/** A rate k(t) that falls, and a departure d(t) that it allows: d′ = source − k·d, with a source of order 1 throughout. */
export interface Release {
  readonly rate: number;
  readonly departure: number;
  readonly source: number;
}

export interface Fade {
  at(t: number): Release;
  /** Times at which the departure shows. */
  readonly times: readonly number[];
  /** Times at which the rate jumps. */
  readonly jumps: readonly number[];
}

/** A smooth fall from `top` to below 1, for good or for a while. The departure is c·ln(1 + 1/k). */
export function smoothFade(random: Random, top: number): Fade {
  const height = Math.log(top);
  const middle = random.note("fades at", random.uniform(3, 7));
  const depth = height + random.uniform(1, 4);
  const width = random.note("over", random.magnitude(0.3, 2));
  const logarithm = random.choose<Curve>("fade", {
    exponential: { value: (t) => height * (1 - t / middle), slope: () => -height / middle },
    power: {
      value: (t) => height * (1 - Math.log1p(t) / Math.log1p(middle)),
      slope: (t) => -height / (1 + t) / Math.log1p(middle),
    },
    sigmoid: {
      value: (t) => height - (depth * (1 + Math.tanh((t - middle) / width))) / 2,
      slope: (t) => -depth / Math.cosh((t - middle) / width) ** 2 / (2 * width),
    },
    window: {
      value: (t) => height - depth * Math.exp(-(((t - middle) / width) ** 2)),
      slope: (t) => (2 * depth * (t - middle) * Math.exp(-(((t - middle) / width) ** 2))) / width ** 2,
    },
  });
  const c = random.note("source", random.magnitude(0.002, 0.1));
  const at = (t: number) => {
    const rate = Math.exp(logarithm.value(t));
    const departure = c * Math.log1p(1 / rate);
    return { rate, departure, source: rate * departure - (c * logarithm.slope(t)) / (1 + rate) };
  };
  return { at: remembered(at), times: [middle], jumps: [] };
}

/** A rate that drops from `top` at once, and may come back, under a constant source. */
export function suddenFade(random: Random, top: number): Fade {
  const off = random.note("off at", random.uniform(1, 7));
  const on = random.note("on at", random.chance(0.6) ? Infinity : off + random.magnitude(0.2, 2));
  const low = random.note("to", random.pick([1e-9, 1e-9, 1, Math.sqrt(top)]));
  // A return to a faster rate is a transient shorter than t can resolve at tight tolerances.
  const back = Math.min(top, 1e6);
  const source = random.note("source", random.magnitude(0.01, 1));
  const relax = (from: number, rate: number, time: number) =>
    from * Math.exp(-rate * time) - (source * Math.expm1(-rate * time)) / rate;
  const at = (t: number) => {
    if (t < off) return { rate: top, departure: source / top, source };
    const departure = relax(source / top, low, Math.min(t, on) - off);
    if (t < on) return { rate: low, departure, source };
    return { rate: back, departure: relax(departure, back, t - on), source };
  };
  return { at: remembered(at), times: [off + 0.19], jumps: on < Infinity ? [off, on] : [off] };
}

/** Keeps the last result, since every block asks for the same time. */
function remembered<T>(compute: (t: number) => T): (t: number) => T {
  let [time, result] = [0, compute(0)];
  return (t) => (t === time ? result : (result = compute((time = t))));
}
