/** Writes F(t, y, y′) into `out`. */
export type Residual = (t: number, y: Float64Array, yp: Float64Array, out: Float64Array) => void;

/** An initial value problem F(t, y, y′) = 0. */
export interface Problem {
  readonly name: string;
  readonly description: string;
  readonly source: string;
  readonly tSpan: readonly [number, number];
  readonly y0: ArrayLike<number>;
  readonly yp0: ArrayLike<number>;
  /** The variables whose derivative F lacks. */
  readonly algebraic: readonly number[];
  readonly residual: Residual;
}

/** A problem whose final state is published. */
export interface PublishedProblem extends Problem {
  /** The differentiation index; 0 for an ordinary differential equation. */
  readonly index: number;
  /** The variables of index 2 or more, to be left out of the error test. */
  readonly higherIndex: readonly number[];
  /** The times at which F jumps. */
  readonly breakpoints: readonly number[];
  /** The state at the end of `tSpan`. */
  readonly reference: readonly number[];
}

/** Writes f(t, y) into `out`. */
export type Rhs = (t: number, y: Float64Array, out: Float64Array) => void;

/** An initial value problem y′ = f(t, y). */
export interface OdeProblem extends Pick<Problem, "name" | "description" | "source" | "tSpan" | "y0"> {
  readonly rhs: Rhs;
}

/** Turns the f in `out` into the residual y′ − f. */
export function subtractFrom(yp: Float64Array, out: Float64Array): void {
  for (let i = 0; i < out.length; i++) out[i] = yp[i] - out[i];
}

/** A system of equations F(u) = 0. */
export interface NonlinearProblem extends Pick<Problem, "name" | "description" | "source"> {
  readonly u0: ArrayLike<number>;
  readonly residual: (u: Float64Array, out: Float64Array) => void;
}

/** F(t, y, y′) in a new vector. */
export function residualAt(
  residual: Residual,
  t: number,
  y: ArrayLike<number>,
  yp: ArrayLike<number>,
): Float64Array {
  const out = new Float64Array(y.length);
  residual(t, Float64Array.from(y), Float64Array.from(yp), out);
  return out;
}

/** y′ at t = 0 when row i of F reads y′ᵢ − fᵢ(t, y). The algebraic variables get zero. */
export function slopesFromResidual(
  residual: Residual,
  y0: ArrayLike<number>,
  algebraic: readonly number[] = [],
): Float64Array {
  // Subtracting from zero, unlike negating, never gives −0.
  const slopes = residualAt(residual, 0, y0, new Float64Array(y0.length)).map((imbalance) => 0 - imbalance);
  for (const i of algebraic) slopes[i] = 0;
  return slopes;
}

/**
 * The correct digits of a final state, by the Test Set's "mixed error significant correct digits":
 * −log₁₀ max |y − reference| / (atol/rtol + |reference|), over the variables not in `higherIndex`.
 */
export function mescd(
  { reference, higherIndex }: Pick<PublishedProblem, "reference" | "higherIndex">,
  y: ArrayLike<number>,
  { rtol, atol }: { readonly rtol: number; readonly atol: number },
): number {
  const errors = reference.map((expected, i) =>
    higherIndex.includes(i) ? 0 : Math.abs(y[i] - expected) / (atol / rtol + Math.abs(expected)),
  );
  return -Math.log10(Math.max(...errors));
}
