import { Failure } from "../../core/failure.js";
import { unpack, type CargoLayout } from "../../driver/augmented.js";
import type { Carried, Segment } from "../../driver/stepper.js";
import type { Vec } from "../../core/types.js";
import { shortestStep } from "../../driver/time.js";
import { explainBlowUp } from "../../linear/diagnosis/blow-up.js";
import { explainSolver } from "../../linear/diagnosis/solver.js";
import { ignoresTime } from "../../model/autonomous.js";
import type { State } from "../../model/model.js";
import type { Correction } from "../../methods/multistep/corrector.js";
import type { Follower } from "../../methods/augmented.js";
import type { NewtonParts } from "../../nonlinear/context.js";
import type { MultistepStepper } from "../../methods/multistep/stepper.js";
import { Slot } from "../../wasm/kernels/frame.js";
import { copyIn } from "../../wasm/transfer.js";
import { padded } from "../../wasm/workspace.js";
import { correctGroups, sweep } from "./corrector.js";
import { Differences } from "./differences.js";
import { Equations, type Column } from "./equations.js";
import { crossEvents } from "./events.js";
import type { QuadratureSettings, SensitivitySettings } from "./options.js";
import { Quadrature } from "./quadrature.js";
import { Stack } from "./stack.js";
import { startColumns } from "./start.js";

/** The rounding in the quotients is sampled once in this many steps, and after a failure. */
const STEPS_PER_SAMPLE = 8;

/** Gives a stepper what the options ask it to carry, if anything. */
export function attach<Method extends MultistepStepper>(
  stepper: Method,
  quadrature: QuadratureSettings | undefined,
  sensitivity: SensitivitySettings | undefined,
): Method {
  if (quadrature ?? sensitivity) stepper.lead(new ForwardFollower(stepper, quadrature, sensitivity));
  return stepper;
}

/** Takes integrals and sensitivities through the steps of the state (SUNDIALS paper, section 4.1). */
class ForwardFollower implements Follower {
  readonly simultaneous: boolean;
  readonly controlsError: boolean;
  readonly forced: boolean;
  limiter = "";
  readonly #stepper: MultistepStepper;
  readonly #parts: NewtonParts;
  readonly #settings: SensitivitySettings | undefined;
  readonly #stack: Stack;
  readonly #differences: Differences;
  readonly #equations: Equations | undefined;
  readonly #quadrature: Quadrature | undefined;
  readonly #columns: Column[];
  readonly #groups: Column[][];
  /** Whether an increment may be so wide that it must follow its sensitivity at every step. */
  readonly #doubtful: boolean;
  #nextSample = 0;
  private sampledAt = NaN;
  #started = false;
  /** The option that the last attempt at a step failed for, if it was not the state's fault. */
  #culprit = "";

  constructor(
    stepper: MultistepStepper,
    quadrature: QuadratureSettings | undefined,
    settings: SensitivitySettings | undefined,
  ) {
    const { parts, model, history } = (this.#stepper = stepper);
    const count = settings?.scales.length ?? 0;
    const paramCount = model.keptParams.view.length;
    const size = count * padded(model.size) + (count + 1) * padded(quadrature?.size ?? 0);
    const stack = (this.#stack = new Stack(parts, history, size, settings?.rtol ?? 0));
    const differences = (this.#differences = new Differences(parts));
    this.#parts = parts;
    this.#settings = settings;
    this.#equations = settings && new Equations(parts, settings, differences);
    this.#quadrature = quadrature && new Quadrature(parts, quadrature, stack, differences);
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
        p: model.workspace.vector(paramCount),
        t: 0,
        next: { p: new Float64Array(paramCount), t: 0 },
        integrals: this.#quadrature?.take(),
        leeway,
        finest: settings!.finest[j],
        width: 1,
        integrandWidth: 1,
        share: 0,
        step: 0,
      };
    }));
    this.#groups = settings?.method === "one-by-one" ? columns.map((column) => [column]) : [columns];
    this.#doubtful = columns.some(({ leeway, finest }) => leeway || finest < 1);
    this.controlsError = quadrature?.errorControl === true || settings?.errorControl === true;
    this.forced = quadrature?.errorControl === true && !ignoresTime(quadrature.integrand);
    this.simultaneous = settings?.method === "simultaneous";
  }

  reset(): void {
    const { held, point } = this.#stack;
    const settings = this.#settings;
    point.model.kernels.fill(point.model.size, 0, held.y.address);
    settings?.scales.forEach((scale, j) => {
      const { next, held } = this.#columns[j];
      const { params, y0 } = settings;
      next.t = 0;
      next.p.fill(0);
      if (j < params.length) next.p[params[j]] = scale;
      else held.y.view[y0[j - params.length]] = scale;
    });
  }

  hold(t: number): void {
    const { history, held } = this.#stack;
    history.interpolate(t, 0, held.y.address);
    history.interpolate(t, 1, held.yp.address);
    for (const { next, p } of this.#columns) {
      next.t = 0;
      next.p.set(p.view);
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
    return crossEvents(this.#parts, this.#stepper, differences, this.#columns, indices).map((delays) =>
      settings.scales.map((scale, j) => delays[j] / scale),
    );
  }

  restart(stepSize: number, seenTime: number): number {
    const { model, system } = this.#parts;
    const { point, held, history } = this.#stack;
    const settings = this.#settings;
    const columns = this.#columns;
    const quadrature = this.#quadrature;
    point.model.copyState(held, point);
    for (const column of columns) {
      const { y, p, next, leeway, finest } = column;
      // With no part in p, only the change in y limits an increment.
      if (!leeway) column.width = column.integrandWidth = next.p.some(Boolean) ? 1 : 1 / finest;
      copyIn(next.p, p.view);
      model.kernels.linearSum(model.size, 1, y.address, -next.t, system.yp.address, y.address);
    }
    if (settings && this.#equations) {
      const steadyTime = settings.steady && !this.#started ? seenTime : undefined;
      const parts = this.#parts;
      const { rtol } = settings;
      stepSize = startColumns(parts, this.#equations, this.#differences, columns, rtol, stepSize, steadyTime);
    }
    this.#aim();
    quadrature?.restart(columns);
    history.restart(system.t, stepSize);
    this.#started = true;
    this.#nextSample = 0;
    return stepSize;
  }

  /** Puts the differences at the state. */
  #aim(): void {
    const { system, model } = this.#parts;
    this.#differences.t = model.clamp(system.t);
    this.#differences.state = system;
  }

  /** Once the state's matrix is ready, and its iterate is near the solution. */
  #predict(): void {
    const { model, system } = this.#parts;
    const { previousTime, t } = this.#stepper;
    const stack = this.#stack;
    this.#aim();
    this.#equations?.prepare();
    if (previousTime === t) stack.history.respace(system.stepSize);
    // A second try at one time has a new matrix, and what was sampled through the old one is void.
    if (system.t === this.sampledAt) this.#nextSample = 0;
    if (this.#equations && (model.stats.steps >= this.#nextSample || this.#doubtful))
      this.#review(this.#equations);
    stack.predict();
  }

  /** Renews what changes slowly: the increments of the quotients, and the tolerances that their rounding allows. */
  #review(equations: Equations): void {
    const { steps } = this.#parts.model.stats;
    const columns = this.#columns;
    this.#stack.predict();
    if (steps >= this.#nextSample) {
      equations.review(columns, this.sampledAt === this.#parts.system.t);
      this.sampledAt = this.#parts.system.t;
      this.#quadrature?.review(columns);
      this.#nextSample = steps + STEPS_PER_SAMPLE;
    }
    for (const column of columns) equations.adapt(column);
  }

  iterate(iteration: number): number {
    const equations = this.#equations!;
    if (iteration === 1) this.#predict();
    else equations.prepare();
    const norm = sweep(equations, this.#columns, this.#parts.policy.updateScale);
    if (!(norm < Infinity)) this.#culprit = "sensitivity";
    return norm;
  }

  follow(): Correction | undefined {
    const { slots, order } = this.#stepper.history;
    const ofState = slots[Slot.Squares + order];
    this.#culprit = "sensitivity";
    if (!this.simultaneous && !this.#correct()) return this.#fail("diverged");
    if (this.#settings?.errorControl) this.#estimateErrors();
    if (slots[Slot.TestedSquare] > 1) return this.#fail("converged");
    const ofBoth = slots[Slot.Squares + order];
    this.#culprit = "quadrature";
    if (this.#quadrature?.follow(this.#columns, this.#settings?.errorControl) === false)
      return this.#fail("not-finite");
    if (slots[Slot.TestedSquare] > 1) return this.#fail("converged");
    this.#culprit = "";
    this.limiter =
      slots[Slot.Squares + order] > ofBoth
        ? "the integrals of quadrature"
        : ofBoth > ofState
          ? "the sensitivities"
          : "";
    this.#stack.history.accept();
    return undefined;
  }

  /** An old Jacobian is never the reason for a failure. */
  #correct(): boolean {
    const parts = this.#parts;
    const equations = this.#equations;
    for (let fresh = false; ; fresh = true) {
      this.#predict();
      if (!equations || correctGroups(parts, equations, this.#groups, this.#stack.history.order, fresh))
        return true;
      if (fresh) return false;
      this.#nextSample = 0;
      parts.system.evaluate();
      if (!parts.policy.renew("evaluate")) return false;
    }
  }

  #estimateErrors(): void {
    const { weights } = this.#parts;
    const equations = this.#equations!;
    const columns = this.#columns;
    for (let j = 0; j < columns.length; j++) {
      this.#stack.estimateErrors(columns[j], equations.tested(columns[j]), weights.testedCount);
    }
  }

  #fail(correction: Correction): Correction {
    this.#parts.model.stats.sensitivityFailures++;
    this.#nextSample = 0;
    if (this.#settings && !this.#settings.equations) {
      this.#stack.predict();
      for (const column of this.#columns) this.#equations!.refuseJump(column);
    }
    return correction;
  }

  explainFailure(correction: Correction): (() => Failure) | undefined {
    const culprit = this.#culprit;
    this.#culprit = "";
    if (!culprit) return undefined;
    const parts = this.#parts;
    return () =>
      explainBlowUp(parts, shortestStep(parts.system.t), "step-too-small") ??
      this.#explain(culprit, correction);
  }

  #explain(culprit: string, correction: Correction): Failure {
    const parts = this.#parts;
    const fail = (seen: string, remedy: string): Failure =>
      new Failure("sensitivity-failed", `${seen} however short the step.\n${remedy}`);
    const jump = "mark a jump here with a breakpoint or an event.";
    if (correction === "converged")
      return fail(`${culprit} misses its tolerances`, `Loosen them, or ${jump}`);
    if (culprit === "quadrature") {
      return fail(
        `quadrature.integrand${this.#settings ? " or its derivative" : ""} is not finite`,
        "Assign every entry of out, and look for a division by zero, a logarithm or a root.",
      );
    }
    return (
      explainSolver(parts, parts.system.stepSize, "sensitivity-failed") ??
      fail("sensitivity cannot be solved for", `Check that its equations are finite, or ${jump}`)
    );
  }

  read(t: number, held: boolean): Carried {
    const { history, point } = this.#stack;
    const { scratch } = point.model;
    if (!held) history.interpolate(t, 0, scratch.address);
    return unpack((held ? this.#stack.held.y : scratch).view, this.layout);
  }

  segment(): Segment {
    return this.#stack.history.segment();
  }

  get layout(): CargoLayout {
    return { integrals: this.#quadrature?.block, columns: this.#columns, scales: this.#settings?.scales };
  }
}
