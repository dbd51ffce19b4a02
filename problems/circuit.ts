import type { Problem } from "./problem.js";

/** Two-terminal elements of one kind: element k joins nodes `from[k]` and `to[k]`. */
export interface Branches {
  readonly from: Int32Array;
  readonly to: Int32Array;
}

export interface CircuitProblem extends Problem {
  /** Each entry of the Jacobian that may be nonzero, some more than once. */
  readonly pattern: { readonly rows: readonly number[]; readonly columns: readonly number[] };
}

/** Each tree has this many nodes, of which the first is held by a voltage source. */
const TREE = 100;

/**
 * Nodal analysis of wiring trees, each driven by a sine source through an inductor, with a clamping diode at every
 * fourth node and capacitors to the next tree. After the node voltages come two currents for each tree: the
 * source's, whose equation has a zero diagonal, and the inductor's.
 */
export function circuit(trees: number): CircuitProblem {
  const nodes = trees * TREE;
  const size = nodes + 2 * trees;
  let seed = 1;
  const below = (bound: number): number => (seed = (seed * 16807) % 2147483647) % bound;
  const wires: number[][] = [];
  const couplings: number[][] = [];
  for (let node = 0; node < nodes; node++) {
    const place = node % TREE;
    if (place > 1) wires.push([node, node - 1 - below(Math.min(place - 1, 8))]);
    if (place % 10 === 5) couplings.push([node, (node - place + TREE + 1 + below(TREE - 1)) % nodes]);
  }
  const pairs = [...wires, ...couplings];
  for (let tree = 0; tree < trees; tree++) {
    const [root, source] = [tree * TREE, nodes + 2 * tree];
    pairs.push([root, source], [root, source + 1], [root + 1, source + 1]);
  }
  const resistors = branches(wires);
  const capacitors = branches(couplings);
  return {
    name: "circuit",
    description: `${trees} coupled wiring trees with diodes: ${nodes} nodes`,
    source: "Generated",
    tSpan: [0, 20],
    y0: new Float64Array(size),
    yp0: new Float64Array(size),
    algebraic: Array.from({ length: 2 * trees }, (_, k) => (k < trees ? k * TREE : nodes + 2 * (k - trees))),
    pattern: { rows: pairs.flatMap(([a, b]) => [a, b]), columns: pairs.flatMap(([a, b]) => [b, a]) },
    residual(t, y, yp, out) {
      // These are local because a bundler turns a module's constants into variables, which the loops would reload.
      // Volts, milliamperes, kilohms, picofarads, microhenries and nanoseconds.
      const CONDUCTANCE = 4;
      const LEAK = 0.02;
      const CAPACITANCE = 0.1;
      const COUPLING_CAPACITANCE = 0.02;
      const INDUCTANCE = 0.1;
      const SATURATION_CURRENT = 1e-6;
      const THERMAL_VOLTAGE = 0.05;
      const AMPLITUDE = 1.5;

      for (let node = 0; node < nodes; node++) out[node] = CAPACITANCE * yp[node] + LEAK * y[node];
      for (let node = 3; node < nodes; node += 4) {
        out[node] += SATURATION_CURRENT * (Math.exp(y[node] / THERMAL_VOLTAGE) - 1);
      }
      conduct(resistors, CONDUCTANCE, y, out);
      conduct(capacitors, COUPLING_CAPACITANCE, yp, out);
      for (let tree = 0, root = 0, source = nodes; tree < trees; tree++, root += TREE, source += 2) {
        out[root] = y[source] + y[source + 1];
        out[root + 1] -= y[source + 1];
        out[source] = y[root] - AMPLITUDE * Math.sin((0.5 + (0.5 * tree) / trees) * t);
        out[source + 1] = INDUCTANCE * yp[source + 1] - (y[root] - y[root + 1]);
      }
    },
  };
}

function branches(pairs: readonly number[][]): Branches {
  return { from: Int32Array.from(pairs, ([from]) => from), to: Int32Array.from(pairs, ([, to]) => to) };
}

function conduct({ from, to }: Branches, coefficient: number, x: Float64Array, out: Float64Array): void {
  for (let k = 0; k < from.length; k++) {
    const current = coefficient * (x[from[k]] - x[to[k]]);
    out[from[k]] += current;
    out[to[k]] -= current;
  }
}
