import { Failure } from "../../core/failure.js";
import type { Linearization } from "../linearization.js";
import { LINEARITY_INCREMENT } from "../mass.js";
import { detectEntries } from "../sparsity/detect.js";
import { compress, entriesOf, type Entries, type Pattern } from "../sparsity/pattern.js";
import { Probe } from "../sparsity/probe.js";
import type { Vector } from "../../wasm/workspace.js";
import { JacobianCheck } from "./check.js";
import { Matrices } from "./store.js";
import { MatrixQuotients } from "./quotients.js";
import type { Scales } from "../../sensitivity/adjoint/scales.js";

/** Up to this size, looking for structure costs more than it could save. */
const ALWAYS_FULL = 6;

/** Beyond this size, a full matrix does not fit. */
const LARGEST_FULL = 8192;

/** The increments are chosen afresh after this many evaluations, even if no check has failed. */
const REVIEW_INTERVAL = 100;

/** Each search for the cause of a failed check that finds none makes the check this much more lenient. */
const LENIENCE = 4;

/** Entries of ∂F/∂y′ that differ by less than this share are the same. */
const SAME_MASS = 1e-13;

/** Keeps ∂F/∂y and ∂F/∂y′ accurate at a moving point, whatever the forward solve's linear solver made do with. */
export class AccurateJacobian {
  matrices: Matrices;
  /** The simplest form of ∂F/∂y′ not yet ruled out. */
  massForm: "identity" | "constant" | "varying" | "nonlinear";
  private readonly states: MatrixQuotients;
  private readonly slopes: MatrixQuotients | undefined;
  private readonly check: JacobianCheck;
  private readonly terms: Vector;
  private untilReview = 0;
  private limit = 1;

  /** The system must be at a point of the solution. */
  constructor(
    readonly system: Linearization,
    scales: Pick<Scales, "sizes" | "slopes">,
  ) {
    const { model } = system;
    this.massForm = model.callback === "rhs" ? "identity" : "constant";
    this.states = new MatrixQuotients(system, "y", scales.sizes.view);
    if (this.massForm !== "identity") this.slopes = new MatrixQuotients(system, "yp", scales.slopes.view);
    this.slopes?.widen(LINEARITY_INCREMENT);
    this.check = new JacobianCheck(system);
    this.terms = model.workspace.vector(model.size);
    this.matrices = new Matrices(model, this.findPattern());
    this.slopes?.fill(this.matrices.layout, this.matrices.mass.address);
  }

  /** The equations may have changed. */
  invalidate(): void {
    this.untilReview = 0;
  }

  /** At the system's point. Returns false if a derivative is not finite. */
  evaluate(): boolean {
    const { layout, state, mass } = this.matrices;
    if (this.untilReview-- > 0) {
      const varies = this.massForm === "varying" || this.massForm === "nonlinear";
      this.states.fill(layout, state.address);
      if (varies) this.slopes?.fill(layout, mass.address);
      if (this.check.measure(this.matrices, varies) <= this.limit) return true;
    } else {
      this.untilReview = REVIEW_INTERVAL;
      this.limit = 1;
    }
    return this.repair();
  }

  /** The size of the terms in each equation, which sets its rounding. */
  measureTerms(): Vector {
    const { matrices, system, terms } = this;
    const { kernels, size, scratch } = system.model;
    matrices.absoluteTimes(matrices.state, system.y.address, terms.address);
    matrices.absoluteTimes(matrices.mass, system.yp.address, scratch.address);
    kernels.linearSum(size, 1, terms.address, 1, scratch.address, terms.address);
    return terms;
  }

  private repair(): boolean {
    const { system } = this;
    let miss = this.calibrate();
    if (miss <= this.limit) return true;
    system.evaluate();
    if (!system.model.reductions.isFinite(system.residual.address)) return false;
    const pattern = this.findPattern(this.matrices.pattern);
    if (pattern.rowIndices.length > this.matrices.layout.length) {
      this.matrices.workspace.release();
      this.matrices = new Matrices(system.model, pattern);
      this.slopes?.fill(this.matrices.layout, this.matrices.mass.address);
      miss = this.calibrate();
    }
    if (miss > this.limit) miss = this.tryNonlinearMass(miss);
    if (miss > this.limit) this.limit *= LENIENCE;
    const { layout, state, mass } = this.matrices;
    const { kernels } = system.model;
    return (
      kernels.maxAbsolute(layout.length, state.address) + kernels.maxAbsolute(layout.length, mass.address) <
      Infinity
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
    const { matrices, slopes, states, system, terms } = this;
    const { layout, state, mass } = matrices;
    if (slopes && this.massForm !== "nonlinear") this.evaluateLinearMass(slopes);
    const nonlinear = this.massForm === "nonlinear";
    if (nonlinear) {
      states.fill(layout, state.address);
      slopes?.calibrate(layout, mass, this.finiteTerms(state, system.y));
    }
    this.finiteTerms(mass, system.yp);
    states.calibrate(layout, state, terms.view);
    this.check.aim(matrices, states, nonlinear ? slopes : undefined);
    matrices.review(this.massForm === "constant");
    return this.check.measure(matrices, true);
  }

  /** Vast increments give a linear F's mass to the last bit. Two of them tell whether it is linear. */
  private evaluateLinearMass(slopes: MatrixQuotients): void {
    const { layout, mass } = this.matrices;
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

  private finiteTerms(values: Vector, x: Vector): Float64Array {
    const { view, address } = this.terms;
    this.matrices.absoluteTimes(values, x.address, address);
    for (let i = 0; i < view.length; i++) if (!(view[i] < Infinity)) view[i] = 0;
    return view;
  }

  /** The entries that show at the system's point or just beside it, with those `known`. */
  private findPattern(known?: Pattern): Pattern {
    const { size } = this.system.model;
    if (known?.rowIndices.length === size * size) return known;
    const found = size > ALWAYS_FULL ? this.detect(!known) : undefined;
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

  private detect(aside: boolean): Entries | undefined {
    const { workspace, size } = this.system.model;
    const scratch = workspace.child();
    try {
      return detectEntries(new Probe(this.system, scratch, aside, false), 0.6 * size * size);
    } finally {
      scratch.release();
    }
  }
}
