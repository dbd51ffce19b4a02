import type { Kernels } from "../wasm/kernels/index.js";
import type { Driver } from "./driver.js";
import { finiteState } from "./overflow.js";
import { Recorder } from "./recorder.js";
import { Session, type Plan } from "./session.js";
import { publicError } from "./solver-error.js";
import type { Stepper } from "./stepper.js";
import type { DaeSolution } from "./types.js";

/** Few enough to count in small integers. */
const MANY_STEPS = 1e6;

/** A solve from start to end that keeps its rows. It can be done in instalments. */
export class Run<Method extends Stepper = Stepper> {
  readonly session: Session<Method>;
  readonly #recorder: Recorder;

  constructor(plan: Plan<Method>, kernels?: Kernels) {
    this.session = new Session(plan, kernels);
    this.#recorder = new Recorder(plan.driver, plan.model.size, plan.model.names);
  }

  start(): Driver {
    this.#recorder.checkPlan();
    const driver = this.session.open();
    this.#recorder.record(driver, false);
    return driver;
  }

  /** Goes to the next row or event, or by about `steps` if that is less. */
  proceed(driver: Driver, steps = MANY_STEPS): void {
    const { nextRow } = this.#recorder;
    if (nextRow !== undefined) driver.stepUntil(nextRow, steps);
    driver.advance(driver.settings.end);
    this.#recorder.record(driver, true);
    driver.settle();
  }

  finish(driver: Driver): DaeSolution {
    if (driver.status === "terminated") {
      finiteState(driver.stepper.model, driver.currentState());
      this.#recorder.recordStop(driver);
    }
    this.session.close();
    return this.#solution(driver.status === "completed" ? "completed" : "terminated");
  }

  /** Frees the solve's memory, and returns what the user is to be thrown. */
  abandon(error: unknown): unknown {
    this.session.abandon();
    return publicError(this.session.plan.model.ranks?.broadcastError(error) ?? error, this.session.t, () =>
      this.#solution("terminated"),
    );
  }

  #solution(status: DaeSolution["status"]): DaeSolution {
    return this.#recorder.solution(status, this.session);
  }
}

export function solve(plan: Plan, kernels?: Kernels): DaeSolution {
  const run = new Run(plan, kernels);
  try {
    const driver = run.start();
    while (driver.status === "running") run.proceed(driver);
    return run.finish(driver);
  } catch (error) {
    throw run.abandon(error);
  }
}
