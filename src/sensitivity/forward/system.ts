import { Failure } from "../../core/failure.js";
import type { Vec } from "../../core/types.js";
import { unpack, type AugmentedLayout } from "../../driver/augmented.js";
import type { Segment } from "../../driver/segment.js";
import type { AugmentedValues } from "../../driver/stepper.js";
import { shortestStep } from "../../driver/time.js";
import { explainBlowUp } from "../../linear/diagnosis/blow-up.js";
import { explainSolver } from "../../linear/diagnosis/solver.js";
import type { AdaptiveStepper } from "../../methods/adaptive.js";
import type { AugmentedSystem, Stage } from "../../methods/augmented.js";
import type { Interpolant } from "../../methods/method.js";
import { Stack } from "../../methods/stack.js";
import { ignoresTime } from "../../model/autonomous.js";
import type { State } from "../../model/model.js";
import type { SolverContext, StepFailure } from "../../nonlinear/context.js";
import { padded } from "../../wasm/workspace.js";
import { correctGroups, sweep } from "./corrector.js";
import { DirectionalQuotients } from "../../derivatives/directional.js";
import { Increment } from "./increments.js";
import { Equations, type Column } from "./equations.js";
import { crossEvents } from "./events.js";
import type { QuadratureSettings, SensitivitySettings } from "./settings.js";
import { Quadrature } from "./quadrature.js";
import { startColumns } from "./start.js";

/** The rounding in the quotients is sampled once in this many steps, and after a failure. */
const STEPS_PER_SAMPLE = 8;

const NO_COLUMNS: readonly Column[] = [];

/** Gives a stepper what the options ask it to carry, if anything. */
export function attach<Stepper extends AdaptiveStepper>(
  stepper: Stepper,
  quadrature: QuadratureSettings | undefined,
  sensitivity: SensitivitySettings | undefined,
): Stepper {
  if (quadrature ?? sensitivity) new ForwardSystem(stepper, quadrature, sensitivity);
  return stepper;
}

/** Takes integrals and sensitivities through the steps of the state (SUNDIALS paper, section 4.1). */
class ForwardSystem implements AugmentedSystem {
  readonly stack: Stack;
  readonly simultaneous: boolean;
  readonly controlsError: boolean;
  readonly forced: boolean;
  limiter = "";
  readonly #stepper: AdaptiveStepper;
  readonly #context: SolverContext;
  readonly #settings: SensitivitySettings | undefined;
  readonly #interpolant: Interpolant;
  readonly #differences: DirectionalQuotients;
  readonly #equations: Equations | undefined;
  readonly #quadrature: Quadrature | undefined;
  readonly #columns: Column[];
  readonly #groups: Column[][];
  /** Whether an increment may be so wide that it must follow its sensitivity at every step. */
  readonly #adaptsIncrement: boolean;
  #nextSample = 0;
  private sampledAt = NaN;
  #started = false;
  /** The option that the last attempt at a step failed for, if it was not the state's fault. */
  #culprit = "";

  constructor(
    stepper: AdaptiveStepper,
    quadrature: QuadratureSettings | undefined,
    settings: SensitivitySettings | undefined,
  ) {
    const { context, model } = (this.#stepper = stepper);
    const count = settings?.scales.length ?? 0;
    const size = count * padded(model.size) + (count + 1) * padded(quadrature?.size ?? 0);
    const stack = (this.stack = new Stack(model, size, settings?.rtol ?? 0));
    const differences = (this.#differences = new DirectionalQuotients(model, context.system));
    this.#context = context;
    this.#settings = settings;
    this.#equations = settings && new Equations(context, settings, differences);
    this.#quadrature = quadrature && new Quadrature(context, quadrature, stack, differences);
    const columns = (this.#columns = (settings?.leeways ?? []).map((leeway, j) => {
      // One literal, because V8 gives a spread or assigned object a shape that is slow to read.
      const { size, offset, y, yp, held, atol, weights, correction } = stack.take(model.size);
      return {
        size,
        offset,
        y,
        yp,
        held,
        atol,
        weights,
        correction,
        p: [],
        t: 0,
        next: { p: [], t: 0 },
        integrals: this.#quadrature?.take(),
        leeway,
        finest: settings!.finest[j],
        increment: new Increment(),
        integrandIncrement: new Increment(),
        share: 0,
        step: 0,
      };
    }));
    this.#groups = settings?.method === "one-by-one" ? columns.map((column) => [column]) : [columns];
    this.#adaptsIncrement = columns.some(({ leeway, finest }) => leeway || finest < 1);
    this.controlsError = quadrature?.errorControl === true || settings?.errorControl === true;
    this.forced = quadrature?.errorControl === true && !ignoresTime(quadrature.integrand);
    this.simultaneous = settings?.method === "simultaneous";
    this.#interpolant = stepper.attach(this);
  }

  reset(): void {
    const { held, model } = this.stack;
    const settings = this.#settings;
    model.kernels.fill(model.size, 0, held.y.address);
    settings?.scales.forEach((scale, j) => {
      const { next, held } = this.#columns[j];
      const { params, y0 } = settings;
      next.t = 0;
      next.p = j < params.length ? [{ index: params[j], value: scale }] : [];
      if (j >= params.length) held.y.view[y0[j - params.length]] = scale;
    });
  }

  hold(t: number): void {
    const { held } = this.stack;
    this.#interpolant.interpolate(t - this.#stepper.t, 0, held.y.address);
    this.#interpolant.interpolate(t - this.#stepper.t, 1, held.yp.address);
    for (const { next, p } of this.#columns) {
      next.t = 0;
      next.p = p;
    }
  }

  cross(t: number, state: State, indices: readonly number[]): Vec[] | undefined {
    const settings = this.#settings;
    const differences = this.#differences;
    if (!settings) return undefined;
    this.hold(t);
    differences.t = t;
    differences.state = state;
    for (const column of this.#columns) this.#equations!.refuseJump({ ...column, ...column.held });
    return crossEvents(this.#context, this.#stepper, differences, this.#columns, indices).map((delays) =>
      settings.scales.map((scale, j) => delays[j] / scale),
    );
  }

  initialize(stepSize: number, seenTime: number): number {
    const { model, system } = this.#context;
    const { stack } = this;
    const settings = this.#settings;
    const columns = this.#columns;
    const quadrature = this.#quadrature;
    stack.model.copyState(stack.held, stack);
    for (const column of columns) {
      const { y, next, leeway, finest, increment, integrandIncrement } = column;
      // With no part in p, only the change in y limits an increment.
      if (!leeway) increment.width = integrandIncrement.width = next.p.length > 0 ? 1 : 1 / finest;
      column.p = next.p;
      model.kernels.linearSum(model.size, 1, y.address, -next.t, system.yp.address, y.address);
    }
    if (settings && this.#equations) {
      const steadyTime = settings.steady && !this.#started ? seenTime : undefined;
      const context = this.#context;
      const { rtol } = settings;
      stepSize = startColumns(
        context,
        this.#equations,
        this.#differences,
        columns,
        rtol,
        stepSize,
        steadyTime,
      );
    }
    this.#differenceAtState();
    quadrature?.restart(columns);
    this.#started = true;
    this.#nextSample = 0;
    return stepSize;
  }

  #differenceAtState(): void {
    const { system, model } = this.#context;
    this.#differences.t = model.clamp(system.t);
    this.#differences.state = system;
  }

  /** Once the state's matrix is ready, and its iterate is near the solution. */
  #prepare(stage: Stage): void {
    const { model, system } = this.#context;
    const equations = this.#equations;
    this.#differenceAtState();
    equations?.prepare();
    stage.predict();
    if (!equations) return;
    // A second try at one time has a new matrix, and what was sampled through the old one is void.
    const repeated = system.t === this.sampledAt;
    if (repeated || model.stats.steps >= this.#nextSample) {
      const due = equations.isFitDue();
      equations.review(this.#columns, due, repeated);
      this.#quadrature?.review(this.#columns, due);
      this.sampledAt = system.t;
      this.#nextSample = model.stats.steps + STEPS_PER_SAMPLE;
    } else if (!this.#adaptsIncrement) return;
    for (const column of this.#columns) {
      equations.adapt(column);
      this.stack.weigh(column);
    }
  }

  iterate(stage: Stage, iteration: number): number {
    const equations = this.#equations!;
    if (iteration === 1) this.#prepare(stage);
    else equations.prepare();
    const norm = sweep(equations, this.#columns, this.#context.policy.updateScale);
    if (!(norm < Infinity)) this.#culprit = "sensitivity";
    return norm;
  }

  solveStage(stage: Stage): StepFailure | undefined {
    this.#culprit = "";
    if (!this.simultaneous && !this.#correct(stage)) return this.#fail(stage, "diverged", "sensitivity");
    return this.#quadrature?.solveStage(this.#columns) === false
      ? this.#fail(stage, "not-finite", "quadrature")
      : undefined;
  }

  /** On failure with a stale J, evaluates it again and retries once. */
  #correct(stage: Stage): boolean {
    const context = this.#context;
    const equations = this.#equations;
    for (let fresh = false; ; fresh = true) {
      this.#prepare(stage);
      if (!equations || correctGroups(context, equations, this.#groups, stage.toleranceFactor, fresh))
        return true;
      if (fresh) return false;
      this.#nextSample = 0;
      context.system.evaluate();
      if (!context.policy.setup("evaluate")) return false;
    }
  }

  /** Each block is measured alone, as the mean of many would hide the error of one. */
  testErrors(stage: Stage): StepFailure | undefined {
    const columns = this.#settings?.errorControl ? this.#columns : NO_COLUMNS;
    const { testedCount } = this.#context.weights;
    let failed = false;
    this.limiter = "";
    for (let j = 0; j < columns.length; j++) {
      const outcome = stage.estimateError(columns[j], this.#equations!.tested(columns[j]), testedCount);
      if (outcome) this.limiter = "the sensitivities";
      failed ||= outcome === "failed";
    }
    if (failed) return this.#fail(stage, "inaccurate", "sensitivity");
    const outcome = this.#quadrature?.testErrors(stage, columns);
    if (outcome) this.limiter = "the integrals of quadrature";
    return outcome === "failed" ? this.#fail(stage, "inaccurate", "quadrature") : undefined;
  }

  #fail(stage: Stage, failure: StepFailure, culprit: string): StepFailure {
    this.#context.model.stats.sensitivityFailures++;
    this.#culprit = culprit;
    this.#nextSample = 0;
    if (this.#settings && !this.#settings.equations) {
      stage.predict();
      for (const column of this.#columns) this.#equations!.refuseJump(column);
    }
    return failure;
  }

  explainFailure(failure: StepFailure): (() => Failure) | undefined {
    const culprit = this.#culprit;
    this.#culprit = "";
    if (!culprit) return undefined;
    const context = this.#context;
    return () =>
      explainBlowUp(context, shortestStep(context.system.t), "step-too-small") ??
      this.#explain(culprit, failure);
  }

  #explain(culprit: string, failure: StepFailure): Failure {
    const context = this.#context;
    const fail = (seen: string, remedy: string): Failure =>
      new Failure("sensitivity-failed", `${seen} however short the step.\n${remedy}`);
    const jump = "mark a jump here with a breakpoint or an event.";
    if (failure === "inaccurate") return fail(`${culprit} misses its tolerances`, `Loosen them, or ${jump}`);
    if (culprit === "quadrature") {
      return fail(
        `quadrature.integrand${this.#settings ? " or its derivative" : ""} is not finite`,
        "Assign every entry of out, and look for a division by zero, a logarithm or a root.",
      );
    }
    return (
      explainSolver(context, context.system.stepSize, "sensitivity-failed") ??
      fail("sensitivity cannot be solved for", `Check that its equations are finite, or ${jump}`)
    );
  }

  read(t: number, held: boolean): AugmentedValues {
    const { scratch } = this.stack.model;
    if (!held) this.#interpolant.interpolate(t - this.#stepper.t, 0, scratch.address);
    return unpack((held ? this.stack.held.y : scratch).view, this.layout);
  }

  segment(): Segment {
    return this.#interpolant.segment(this.#stepper.t);
  }

  get layout(): AugmentedLayout {
    return { integrals: this.#quadrature?.block, columns: this.#columns, scales: this.#settings?.scales };
  }
}
