import { Failure } from "../core/failure.js";
import { checkKeys, FINITE, readNumber, readVector, refuse, WHOLE } from "../core/input.js";
import type { Stats } from "../core/stats.js";
import type { Vec, Warning } from "../core/types.js";
import type { Driver } from "../driver/driver.js";
import { finite, finiteCopy } from "../driver/overflow.js";
import { Recorder } from "../driver/recorder.js";
import { Session, type Plan } from "../driver/session.js";
import { demand } from "../driver/solution.js";
import { publicError } from "../driver/solver-error.js";
import { timeTolerance } from "../driver/time.js";
import type { DaeSolution, EventRecord } from "../driver/types.js";
import { copyIn, copyOut } from "../wasm/transfer.js";
import type { Workspace } from "../wasm/workspace.js";
import { NOT_NAN } from "./driver-options.js";
import { checkWithinConstraints } from "./model-options.js";

/** "event": it stopped early at an event. "end": it is at the end of `tSpan`, or was stopped for good. */
export type StepResult = "ok" | "event" | "end";

/** What `reinit` changes. The rest stays as it is now. */
export interface Reinitialization {
  /** The time to start from, within `tSpan`. */
  t?: number;
  /** The state. Its algebraic variables are a guess. */
  y?: ArrayLike<number>;
  /** A guess. */
  yp?: ArrayLike<number>;
  /** New values for all the parameters. */
  params?: ArrayLike<number>;
}

/** Frees the memory of solvers that were dropped without `dispose`. */
let abandoned: FinalizationRegistry<Workspace> | undefined;

/** A solve that its caller moves on, a step or a stretch of time at once. It stores no rows. */
export abstract class Integrator {
  readonly #session: Session;
  /** Without a `maxSteps` of the user's, the default bounds each call, so that an animation can run for ever. */
  readonly #limitsEachCall: boolean;
  #driver: Driver | undefined;
  #events: EventRecord[] = [];
  #busy = false;

  /** @internal */
  protected constructor(plan: Plan, limitsEachCall: boolean) {
    const session = (this.#session = new Session(plan));
    this.#limitsEachCall = limitsEachCall;
    for (const key of ["tEval", "denseOutput"] as const) {
      if (plan.driver[key])
        refuse(key, "has no effect on a solver that stores no rows. Use advanceTo and interpolate.");
    }
    try {
      this.#driver = session.open();
    } catch (error) {
      const shown = this.#show(error);
      session.abandon();
      throw shown;
    }
    // The session holds the user's callbacks, which may hold this solver; so the registry gets its memory alone.
    abandoned ??= new FinalizationRegistry((workspace) => workspace.release());
    abandoned.register(this, this.#driver.stepper.model.workspace, this);
  }

  /** The time reached. */
  get t(): number {
    return this.#session.t;
  }

  /** A copy of the state at `t`. */
  get y(): Vec {
    return this.#use((driver) => finiteCopy(driver.currentState().y.view));
  }

  /** A copy of y′ at `t`. */
  get yp(): Vec {
    return this.#use((driver) => finiteCopy(driver.currentState().yp.view));
  }

  /** A copy of the parameters, which an event may have changed. */
  get params(): Vec {
    return this.#use((driver) => copyOut(driver.stepper.model.keptParams.view));
  }

  /** The integrals from the start, or the last `reinit`, to `t`. Needs `quadrature`. */
  get integrals(): Vec {
    return this.#use((driver) => demand(driver.augmentedAt(driver.t), "integrals"));
  }

  /** The sensitivities of the state at `t`. They begin anew at a `reinit`. Needs `sensitivity`. */
  get sensitivities(): Vec[] {
    return this.#use((driver) => demand(driver.augmentedAt(driver.t), "sensitivities"));
  }

  /** The sensitivities of the integrals at `t`. Needs both options. */
  get integralSensitivities(): Vec[] {
    return this.#use((driver) => demand(driver.augmentedAt(driver.t), "integralSensitivities"));
  }

  /** The work so far. */
  get stats(): Stats {
    return this.#session.stats;
  }

  /** What `onWarning` has been given, or would have been: the first ten of each code. */
  get warnings(): Warning[] {
    return this.#session.warnings;
  }

  /** The size of the next step, with its sign. */
  get stepSize(): number {
    return this.#use((driver) => driver.stepper.stepSize);
  }

  /** The order of the next step. */
  get order(): number {
    return this.#use((driver) => driver.stepper.order);
  }

  /** The reciprocal of each variable's tolerance in the last step. */
  get errorWeights(): Vec {
    return this.#use((driver) => copyOut(driver.stepper.weights.view));
  }

  /** The estimated error that the last step made in each variable. */
  get localErrors(): Vec {
    return this.#use((driver) => finite(driver.stepper.localErrors()));
  }

  /** The events at which the last `step` or `advanceTo` stopped. */
  get events(): EventRecord[] {
    return this.#events;
  }

  /** Goes to the end of the next step, or to an event within it. */
  step(): StepResult {
    return this.#move((driver) => {
      driver.advance(driver.settings.end);
      driver.settle();
    });
  }

  /** Goes to time t, or to the first event or the end of `tSpan` if that comes sooner. */
  advanceTo(t: number): StepResult {
    this.#use(({ direction, t: now, stepper, settings }) => {
      readNumber("t", t, Number.isFinite(settings.end) ? NOT_NAN : FINITE);
      if (direction * (now - t) <= timeTolerance(now, stepper.model.stats.lastStep)) return;
      refuse(
        "t",
        `is ${t}, but the solver is already at ${now}. Use interpolate to look back, or reinit to go back.`,
      );
    });
    return this.#move((driver) => {
      while (
        driver.status === "running" &&
        driver.events.length === 0 &&
        driver.direction * (t - driver.t) > 0
      ) {
        driver.stepUntil(t, Infinity);
        driver.advance(t);
        driver.settle();
      }
    });
  }

  /** The state, or a derivative of it, at a time within the last step. A restart leaves only its own time. */
  interpolate(t: number, derivative?: number): Vec {
    return this.#use((driver) => {
      const { stepper, direction } = driver;
      const { previousTime, model } = stepper;
      readNumber("t", t, FINITE);
      const order = readNumber("derivative", derivative, WHOLE, 0);
      if (order < 2 && t === driver.t)
        return finiteCopy(driver.currentState()[order === 0 ? "y" : "yp"].view);
      const slack = timeTolerance(t, stepper.t - previousTime);
      if (direction * (previousTime - t) > slack || direction * (t - stepper.t) > slack) {
        refuse("t", `is ${t}, outside the last step [${previousTime}, ${stepper.t}].`);
      }
      stepper.interpolate(t, order, model.scratch);
      return finiteCopy(model.scratch.view);
    });
  }

  /** Starts afresh from a changed time, state or parameters, which it makes consistent. */
  reinit(changes: Reinitialization = {}): void {
    this.#use((driver) => {
      const { model } = driver.stepper;
      const { start, end } = driver.settings;
      checkKeys("", changes, ["t", "y", "yp", "params"]);
      const t = readNumber("t", changes.t, FINITE, driver.t);
      if (t < Math.min(start, end) || t > Math.max(start, end))
        refuse("t", `is ${t}, outside tSpan [${start}, ${end}].`);
      const now = driver.currentState();
      const [y, yp, params] = (["y", "yp", "params"] as const).map((key) => {
        const { view } = key === "params" ? model.keptParams : now[key];
        return changes[key] === undefined
          ? copyOut(view)
          : readVector(key, changes[key], FINITE, view.length);
      });
      checkWithinConstraints("y", y, this.#session.plan.constraints);
      const state = driver.reset(t);
      copyIn(y, state.y.view);
      copyIn(yp, state.yp.view);
      copyIn(params, model.keptParams.view);
      this.#events = [];
      driver.settle();
    });
  }

  /** Frees the solver's memory. Afterwards only `t`, `events`, `warnings` and `stats` can be read. */
  dispose(): void {
    if (!this.#driver) return;
    this.#use(() => {
      this.#driver = undefined;
      abandoned?.unregister(this);
      this.#session.close();
    });
  }

  /** Calls `dispose` at the end of a `using` block. */
  [Symbol.dispose](): void {
    this.dispose();
  }

  #move(go: (driver: Driver) => void): StepResult {
    return this.#use((driver) => {
      if (this.#limitsEachCall) driver.firstCountedStep = driver.stepper.model.stats.steps;
      // A call that failed may have left a restart undone.
      driver.settle();
      if (driver.status === "running" && driver.events.length === 0) go(driver);
      this.#events = driver.events.splice(0);
      return this.#events.length > 0 ? "event" : driver.status === "running" ? "ok" : "end";
    });
  }

  #use<T>(action: (driver: Driver) => T): T {
    const driver = this.#driver;
    if (!driver)
      throw this.#show(new Failure("invalid-use", "this solver has been disposed of.\nCreate a new one."));
    if (this.#busy) {
      const message =
        "a callback used the solver that called it.\nUse the callback's arguments, or wait until the call returns.";
      throw this.#show(new Failure("invalid-use", message));
    }
    this.#busy = true;
    try {
      return action(driver);
    } catch (error) {
      throw this.#show(error, driver);
    } finally {
      this.#busy = false;
    }
  }

  #show(error: unknown, driver?: Driver): unknown {
    return publicError(this.#session.plan.model.ranks?.broadcastError(error) ?? error, this.t, () =>
      this.#partial(driver),
    );
  }

  /** One row: where the solver stands. */
  #partial(driver: Driver | undefined): DaeSolution {
    const { plan, stats, warnings } = this.#session;
    const recorder = new Recorder(
      { ...plan.driver, maxOutputBytes: Infinity },
      plan.model.size,
      plan.model.names,
    );
    try {
      if (driver && this.#driver) recorder.recordStop(driver);
    } catch (error) {
      // A row that has overflowed is left out.
      if (!(error instanceof Failure)) throw error;
    }
    return recorder.solution("terminated", { driver, stats, warnings });
  }
}
