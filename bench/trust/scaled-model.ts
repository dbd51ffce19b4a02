import type { Vec } from "../../src/index.js";
import type { Structure } from "./linear-solvers.js";
import type { Add, Block } from "./model.js";
import type { Random } from "./random.js";

/**
 * Blocks joined into one system, in the units that the solver sees: Y = variables·y and T = time·t, which may run
 * backward. The residual of a DAE is equations·(y′ − f).
 */
export class ScaledModel {
  readonly size: number;
  readonly bandwidth: number;
  readonly time: number;
  readonly variables: Float64Array;
  readonly #equations: Float64Array;
  /** 1 for a differential equation, and 0 for an algebraic one. */
  readonly #mass: Float64Array;
  readonly #y: Float64Array;

  constructor(
    random: Random,
    readonly blocks: readonly Block[],
  ) {
    const mass = blocks.flatMap(({ size, algebraic }) =>
      Array.from({ length: size }, (_, i) => (algebraic?.includes(i) ? 0 : 1)),
    );
    this.size = random.note("size", mass.length);
    this.bandwidth = Math.max(...blocks.map(({ size, bandwidth }) => bandwidth ?? size - 1));
    this.#mass = Float64Array.from(mass);
    this.#y = new Float64Array(this.size);
    this.variables = drawUnits(random, "units of the variables", this.size);
    this.#equations = drawUnits(random, "units of the equations", this.size);
    const unit = random.chance(0.5) ? 1 : random.magnitude(1e-8, 1e8);
    this.time = random.note("unit of time", random.chance(0.1) ? -unit : unit);
  }

  /** For linear solvers, in the form of a DAE. */
  get structure(): Structure {
    const { size, bandwidth } = this;
    return { size, bandwidth, entries: ({ t, y, alpha }, add) => this.residualJacobian(t, y, alpha, add) };
  }

  exact(t: number, p: number): number[] {
    return this.blocks.flatMap((block) => block.exact(t, p)).map((y, i) => y * this.variables[i]);
  }

  readonly rhs = (t: number, y: Vec, out: Vec, p: Vec): void => {
    this.#evaluate(t, y, out, p[0]);
    for (let i = 0; i < this.size; i++) out[i] *= this.variables[i] / this.time;
  };

  readonly residual = (t: number, y: Vec, yp: Vec, out: Vec, p: Vec): void => {
    this.#evaluate(t, y, out, p[0]);
    for (let i = 0; i < this.size; i++) {
      out[i] = this.#equations[i] * ((this.#mass[i] * yp[i] * this.time) / this.variables[i] - out[i]);
    }
  };

  /** The entries of the derivative of `rhs`. */
  rhsJacobian(t: number, y: Vec, add: Add): void {
    const { variables, time } = this;
    this.#differentiate(t, y, (i, j, value) => add(i, j, (value * variables[i]) / variables[j] / time));
  }

  /** The entries of ∂F/∂y + alpha·∂F/∂y′, for `residual`. */
  residualJacobian(t: number, y: Vec, alpha: number, add: Add): void {
    const scaled: Add = (i, j, value) => add(i, j, (-value * this.#equations[i]) / this.variables[j]);
    this.#differentiate(t, y, scaled);
    for (let i = 0; i < this.size; i++) scaled(i, i, -alpha * this.time * this.#mass[i]);
  }

  #evaluate(t: number, y: Vec, out: Vec, p: number): void {
    const plain = this.#unscale(y);
    let at = 0;
    for (const block of this.blocks) {
      block.rhs(t / this.time, plain, out, at, p);
      at += block.size;
    }
  }

  #differentiate(t: number, y: Vec, add: Add): void {
    const plain = this.#unscale(y);
    let at = 0;
    const shifted: Add = (i, j, value) => add(at + i, at + j, value);
    for (const block of this.blocks) {
      block.jacobian(t / this.time, plain, shifted, at);
      at += block.size;
    }
  }

  #unscale(y: Vec): Vec {
    for (let i = 0; i < this.size; i++) this.#y[i] = y[i] / this.variables[i];
    return this.#y;
  }
}

function drawUnits(random: Random, label: string, size: number): Float64Array {
  const kind = random.note(label, random.pick(["1", "1", "common", "mixed"]));
  const common = kind === "common" ? random.note("unit", random.magnitude(1e-9, 1e9)) : 1;
  return Float64Array.from({ length: size }, () => (kind === "mixed" ? random.magnitude(1e-5, 1e5) : common));
}
