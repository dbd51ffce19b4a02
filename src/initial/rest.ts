import { Failure } from "../core/failure.js";
import type { Vec } from "../core/types.js";
import { irregular } from "../derivatives/mass.js";
import { Model, type State } from "../model/model.js";
import type { Start } from "./start.js";
import { MultistepStepper } from "../methods/multistep/stepper.js";
import { copyIn } from "../wasm/transfer.js";
import type { Vector } from "../wasm/workspace.js";
import type { DaeSettings } from "../api/dae/options.js";
import type { DaeParts } from "./context.js";
import { isRecoverable } from "./guesses.js";

/** A system that has not come to rest after this many steps is taken to oscillate. */
const MAX_STEPS = 10_000;

/** Steps that double pass any time scale within this many. */
const MAX_DAMPED_STEPS = 300;

/** Two integrations to the same state may differ by this many tolerances. */
const AGREEMENT = 10;

/** At rest, the rounding in F gives y′ up to this many roundings of y for each of the fastest time constants. */
const ROUNDINGS = 64;

export type CreateStart = (parts: DaeParts) => Start<DaeSettings>;

/**
 * Integrates F(t₀, y, yp0 + y′) = 0 from y0 until y stops changing, and puts the system there. That keeps whatever the
 * equations conserve. It goes in the direction of the solve, or else in the other. Returns whether it came to rest.
 */
export function integrateToRest(parts: DaeParts, createStart: CreateStart): boolean {
  const { model, system, settings, weights } = parts;
  const accurate = settingsAtRest(settings);
  // Backward Euler with no error test damps an oscillation.
  const damped = { ...accurate, maxOrder: 1, excludeFromError: [...settings.y0.keys()] };
  const ahead = settings.driver.end < settings.driver.start ? -Infinity : Infinity;
  const rests = [ahead, -ahead].some((limit) => {
    copyIn(settings.y0, system.y.view);
    if (follow(parts, accurate, createStart, limit, MAX_STEPS)) return true;
    // Damped steps leave the path, so where they end must be the same from its start as from its end.
    if (!follow(parts, damped, createStart, limit, MAX_DAMPED_STEPS)) return false;
    const fromEnd = system.y.view.slice();
    copyIn(settings.y0, system.y.view);
    if (!follow(parts, damped, createStart, limit, MAX_DAMPED_STEPS)) return false;
    weights.update(system);
    return !model.reductions.any(
      fromEnd.some((value, i) => Math.abs(value - system.y.view[i]) * weights.all.view[i] > AGREEMENT),
    );
  });
  if (settings.yp0) copyIn(settings.yp0, system.yp.view);
  else system.yp.view.fill(0);
  if (rests) system.evaluate();
  return rests;
}

/** Moves the system's y toward `limit` by the steps of a solve of its own. Returns whether it came to rest. */
function follow(
  { model, system }: DaeParts,
  settings: DaeSettings,
  createStart: CreateStart,
  limit: number,
  maxSteps: number,
): boolean {
  const { stats, kernels, size } = model;
  const { steps, firstStep, lastStep, lastOrder, errorTestFailures, newtonFailures } = stats;
  const workspace = model.workspace.child();
  let stepper: RestStepper | undefined;
  try {
    const frozen = new Model(workspace, stats, { ...settings.model, params: model.keptParams.view });
    frozen.earliest = frozen.latest = model.clamp(system.t);
    stepper = new RestStepper(frozen, settings, createStart);
    stepper.restart(0, { y: system.y, yp: workspace.vector(size) }, limit);
    let rests = false;
    for (let count = 0; !rests && count < maxSteps && stepper.t ** 2 < Infinity; count++) {
      stepper.step(limit);
      rests = stepper.isAtRest();
    }
    kernels.copy(size, stepper.currentState().y.address, system.y.address);
    return rests;
  } catch (error) {
    if (!isRecoverable(error)) throw error;
    return false;
  } finally {
    // These count the steps of the solve itself.
    Object.assign(stats, { steps, firstStep, lastStep, lastOrder, errorTestFailures, newtonFailures });
    try {
      stepper?.dispose();
    } finally {
      workspace.release();
    }
  }
}

function settingsAtRest(settings: DaeSettings): DaeSettings {
  const { yp0, model } = settings;
  const { jacobian, jacobianTimes } = settings.derivatives;
  // Callbacks get a copy of y′.
  const shift = (yp: Vec): Vec => {
    yp0?.forEach((slope, i) => (yp[i] += slope));
    return yp;
  };
  return {
    ...settings,
    model: {
      ...model,
      residual: (t, y, yp, out, p) => model.residual(t, y, shift(yp), out, p),
      onWarning: undefined,
    },
    derivatives: {
      jacobian: jacobian && ((t, y, yp, ...rest) => jacobian(t, y, shift(yp), ...rest)),
      jacobianTimes: jacobianTimes && ((t, y, yp, ...rest) => jacobianTimes(t, y, shift(yp), ...rest)),
    },
    initial: "consistent",
    yp0: undefined,
    firstStep: 0,
    minStep: 0,
    maxStep: Infinity,
  };
}

class RestStepper extends MultistepStepper<DaeSettings> {
  readonly #start: Start<DaeSettings>;
  /** The largest ratio yet seen of the effects of y and of y′ on an equation. */
  #fastestRate = 0;
  /** The last time that a variable doubled, and the sizes that the next must pass. */
  #grew = 0;
  readonly #records = new Float64Array(this.model.size);

  constructor(model: Model, settings: DaeSettings, createStart: CreateStart) {
    super(model, settings);
    this.#start = createStart(this.parts);
  }

  protected start(t: number, _state: State, limit: number): number {
    return this.#start.makeConsistent(t, limit);
  }

  protected explainFailure(): Failure {
    return new Failure("no-consistent-start", "the steps toward a steady state failed.");
  }

  /**
   * Whether y′ would move no variable by its tolerance in as long again, nor in the longest time over which rounding
   * lets a drift be seen beside the fastest process. Without the second, a pause before a slow process would pass.
   * Growth that went on for that long has only been swallowed by rounding.
   */
  isAtRest(): boolean {
    const { kernels, size, scratch, reductions } = this.model;
    const { y, yp } = this.currentState();
    const largest = (x: Vector): number => {
      kernels.multiply(size, x.address, this.weights.address, scratch.address);
      return reductions.largest(scratch.address);
    };
    let doubled = false;
    y.view.forEach((value, i) => {
      if (Math.abs(value) <= this.#records[i]) return;
      this.#records[i] = 2 * Math.abs(value) + 1 / this.weights.view[i];
      doubled = true;
    });
    if (reductions.any(doubled)) this.#grew = Math.abs(this.t);
    const speed = largest(yp);
    if (!(speed * Math.abs(this.t) <= 1 && this.#isBalanced())) return false;
    const drift = ROUNDINGS * Number.EPSILON * this.#fastestRate;
    return speed <= drift * Math.max(1, largest(y)) && drift * this.#grew <= 1;
  }

  /** Whether, without y′, each equation is closer to zero than the tolerances change it. Updates the fastest rate. */
  #isBalanced(): boolean {
    const { model } = this;
    const { scratch, staged, reductions } = model;
    const respond = (moved: "y" | "yp", round: number): Float64Array => {
      model.stage(this.currentState());
      staged.yp.view.fill(0);
      this.weights.view.forEach((weight, i) => {
        if (round > 0) staged[moved].view[i] += irregular((i + reductions.offset + 1) * round ** 2) / weight;
      });
      model.evaluateStaged(0, scratch);
      return scratch.view.slice();
    };
    const [base, first, second] = [0, 1, 2].map((round) => respond("y", round));
    const bySlope = respond("yp", 1);
    let fastest = this.#fastestRate;
    let balanced = true;
    base.forEach((value, i) => {
      const change = Math.abs(first[i] - value) + Math.abs(second[i] - value);
      const rate = change / Math.abs(bySlope[i] - value);
      if (rate > fastest && rate < Infinity) fastest = rate;
      if (Math.abs(value) > change) balanced = false;
    });
    this.#fastestRate = reductions.maximum(fastest);
    return !reductions.any(!balanced);
  }
}
