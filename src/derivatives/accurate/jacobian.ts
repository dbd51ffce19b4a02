import { Failure } from "../../core/failure.js";
import type { Vector } from "../../wasm/workspace.js";
import { callJacobian } from "../given.js";
import type { Linearization } from "../linearization.js";
import { LINEARITY_INCREMENT } from "../mass.js";
import { StoredMatrix } from "../matrix.js";
import { compress, entriesOf, fitPattern, type GivenPattern, type Pattern } from "../sparsity/pattern.js";
import { JacobianCheck } from "./check.js";
import { AGREEMENT, MatrixQuotients } from "./quotients.js";
import { AccurateStore } from "./store.js";

/** Up to this size, looking for structure costs more than it could save. */
const ALWAYS_FULL = 6;

/** With more than this share of its entries, a matrix is stored in full. */
const FULL_SHARE = 0.6;

/** Beyond this size, a full matrix does not fit. */
const LARGEST_FULL = 8192;

/** The increments are chosen afresh after this many evaluations, even if no check has failed. */
const REVIEW_INTERVAL = 100;

/**
 * The share of its row by which the check lets quotients miss: a hundredfold of what their increments were chosen for.
 * A user's `jacobian` has no increment that could age, and gets no such margin.
 */
const QUOTIENT_TOLERANCE = 100 * AGREEMENT;

/** After a repair that fails, the next waits for a miss this much larger. `mismatch` still reports each miss. */
const BACK_OFF = 4;

/** Entries of ∂F/∂y′ that differ by less than this share are the same. */
const SAME_MASS = 1e-13;

/**
 * ∂F/∂y and ∂F/∂y′ at a moving point, as accurate as the coefficients of an adjoint system must be, and checked against
 * F at each evaluation. ∂F/∂y is the user's `jacobian` at α = 0 for as long as central differences confirm every entry,
 * and otherwise those differences.
 */
export class AccurateJacobian {
  matrices: AccurateStore;
  /** The simplest form of ∂F/∂y′ not yet ruled out. */
  massForm: "identity" | "constant" | "varying" | "nonlinear";
  /** What the user's `jacobian` writes to, while it is relied on. */
  private given: StoredMatrix | undefined;
  private readonly states: MatrixQuotients;
  private readonly slopes: MatrixQuotients | undefined;
  private readonly check: JacobianCheck;
  private readonly terms: Vector;
  private untilReview = 0;
  private limit = 1;
  private confirmed = false;

  /** The system must be at a point of the solution. `sizes` are the typical ones of y, and `slopes` of y′. */
  constructor(
    readonly system: Linearization,
    scales: { readonly sizes: Vector; readonly slopes: Vector },
    givenPattern: GivenPattern | undefined,
  ) {
    const { model } = system;
    this.massForm = model.callback === "rhs" ? "identity" : "constant";
    this.states = new MatrixQuotients(system, "y", scales.sizes.view);
    if (this.massForm !== "identity") this.slopes = new MatrixQuotients(system, "yp", scales.slopes.view);
    this.slopes?.widen(LINEARITY_INCREMENT);
    this.check = new JacobianCheck(system);
    this.terms = model.workspace.vector(model.size);
    const known = givenPattern && fitPattern(givenPattern, model.size);
    this.matrices = this.createStore(this.findPattern(known, true));
  }

  /** The equations may have changed. */
  invalidate(): void {
    this.untilReview = 0;
  }

  /** At the system's point. Returns false if a derivative is not finite. */
  evaluate(): boolean {
    const { layout, state, mass } = this.matrices;
    if (this.untilReview-- <= 0) {
      this.untilReview = REVIEW_INTERVAL;
      this.limit = 1;
      return this.repair();
    }
    const varies = this.massForm === "varying" || this.massForm === "nonlinear";
    if (!this.callGiven()) this.states.fill(layout, state);
    if (varies) this.slopes?.fill(layout, mass);
    return this.accepts(this.check.measure(this.matrices, varies)) || this.repair();
  }

  /** The relative error of the last evaluation in |A| + rate·|M|, if it failed the check; otherwise 0. */
  mismatch(rate: number): number {
    return this.confirmed ? 0 : this.check.relativeMiss(this.matrices, rate);
  }

  /** The size of the terms in each equation, which sets its rounding. */
  measureTerms(): Vector {
    const { matrices, system, terms } = this;
    const { kernels, size, scratch } = system.model;
    matrices.multiplyState(system.y.address, terms.address, 1);
    matrices.multiplyMass(system.yp.address, scratch.address, 1);
    kernels.linearSum(size, 1, terms.address, 1, scratch.address, terms.address);
    return terms;
  }

  private accepts(miss: number): boolean {
    this.confirmed = miss <= 1;
    return miss <= this.limit;
  }

  /** Tries new increments, then more entries, then a mass that is not linear. Returns whether all is finite. */
  private repair(): boolean {
    const { system } = this;
    let miss = this.calibrate();
    if (this.accepts(miss)) return true;
    system.evaluate();
    if (!system.model.reductions.isFinite(system.residual.address)) return false;
    const pattern = this.findPattern(this.matrices.pattern, false);
    if (pattern.rowIndices.length > this.matrices.layout.length) {
      this.matrices.workspace.release();
      this.matrices = this.createStore(pattern);
      miss = this.calibrate();
    }
    if (miss > this.limit) miss = this.tryNonlinearMass(miss);
    if (!this.accepts(miss)) this.limit *= BACK_OFF;
    return [this.matrices.stateValues, this.matrices.massValues].every(
      ({ view, address }) => system.model.kernels.maxAbsolute(view.length, address) < Infinity,
    );
  }

  private tryNonlinearMass(miss: number): number {
    const { massForm, slopes } = this;
    if (!slopes || massForm === "nonlinear") return miss;
    this.massForm = "nonlinear";
    const nonlinearMiss = this.calibrate();
    if (nonlinearMiss < miss / 100) return nonlinearMiss;
    this.massForm = "varying";
    const linearMiss = this.calibrate();
    this.massForm = massForm;
    return linearMiss;
  }

  /** Evaluates both matrices with the best increments, and returns how they fare in the check. */
  private calibrate(): number {
    const { matrices, slopes, states, system, check } = this;
    const { layout, stateValues, massValues } = matrices;
    const terms = this.terms;
    if (slopes && this.massForm !== "nonlinear") this.evaluateLinearMass(slopes);
    const nonlinear = this.massForm === "nonlinear";
    if (nonlinear) {
      states.fill(layout, matrices.state);
      matrices.multiplyState(system.y.address, terms.address, 1);
      slopes?.calibrate(layout, massValues, this.finiteTerms());
    }
    matrices.multiplyMass(system.yp.address, terms.address, 1);
    states.calibrate(layout, stateValues, this.finiteTerms());
    if (this.given) this.verifyGiven();
    check.tolerance = this.given ? AGREEMENT : QUOTIENT_TOLERANCE;
    check.aim(matrices, states, nonlinear ? slopes : undefined);
    matrices.classifyMass(this.massForm === "constant");
    return check.measure(matrices, true);
  }

  /** Puts the user's ∂F/∂y in place of the quotients if they confirm it, and otherwise gives it up. */
  private verifyGiven(): void {
    const { layout, stateValues } = this.matrices;
    const quotients = stateValues.view.slice();
    if (this.callGiven() && this.states.confirms(layout, quotients, stateValues.view, this.terms.view))
      return;
    this.given = undefined;
    stateValues.view.set(quotients);
  }

  /** Returns whether the user's `jacobian` has written ∂F/∂y. */
  private callGiven(): boolean {
    const { system, given } = this;
    if (!given) return false;
    try {
      callJacobian(system, given, 0);
    } catch {
      // It may insist on the storage of the forward solve. Differences do not need it.
      return false;
    }
    const { layout, state } = this.matrices;
    if (this.massForm === "identity") system.model.kernels.scale(layout.length, -1, state, state);
    return true;
  }

  /** Vast increments give a linear F's mass to the last bit. Two of them tell whether it is linear. */
  private evaluateLinearMass(slopes: MatrixQuotients): void {
    const { layout, massValues: mass } = this.matrices;
    const changes = (increment: number): boolean => {
      const before = mass.view.slice();
      slopes.widen(increment);
      slopes.fill(layout, mass.address);
      const after = mass.view;
      for (let k = 0; k < before.length; k++)
        if (!(Math.abs(before[k] - after[k]) <= SAME_MASS * Math.abs(before[k]))) return true;
      return false;
    };
    if (changes(2 * LINEARITY_INCREMENT)) this.massForm = "varying";
    if (this.massForm === "varying" && changes(LINEARITY_INCREMENT)) this.massForm = "nonlinear";
  }

  private finiteTerms(): Float64Array {
    const { view } = this.terms;
    for (let i = 0; i < view.length; i++) if (!(view[i] < Infinity)) view[i] = 0;
    return view;
  }

  private createStore(pattern: Pattern): AccurateStore {
    const store = new AccurateStore(this.system, pattern);
    const { layout, stateValues } = store;
    this.slopes?.fill(layout, store.mass);
    // An entry outside the pattern is dropped. If F has it, the check fails and the pattern grows.
    this.given =
      this.system.callbacks.jacobian && new StoredMatrix(stateValues.view, layout, pattern.size, true);
    return store;
  }

  /** The entries that show at the system's point or with `aside` just beside it, and those `known`. */
  private findPattern(known: Pattern | undefined, aside: boolean): Pattern {
    const { system } = this;
    const { size } = system.model;
    if (known?.rowIndices.length === size * size) return known;
    const found =
      size > ALWAYS_FULL ? system.derivatives.pattern(system, aside, FULL_SHARE * size * size) : undefined;
    if (found) return compress(size, known ? [found, entriesOf(known)] : [found]);
    if (size > LARGEST_FULL) {
      throw new Failure(
        "out-of-memory",
        `the adjoint method stores the Jacobian, and that of these ${size} unknowns has too many entries.\n` +
          "Use forward sensitivities.",
      );
    }
    const columnStarts = Int32Array.from({ length: size + 1 }, (_, j) => j * size);
    return { size, columnStarts, rowIndices: new Int32Array(size * size).map((_, k) => k % size) };
  }
}
