import { Failure } from "../core/failure.js";
import { formatBytes } from "../core/format.js";
import type { State } from "../model/model.js";
import { copyOut } from "../wasm/transfer.js";
import type { Driver } from "./driver.js";
import { finiteState } from "./overflow.js";
import { checkScriptHeap } from "./script-heap.js";
import type { Segment } from "./segment.js";
import type { Session } from "./session.js";
import { Solution, Trajectory } from "./solution.js";
import type { Augmentation, AugmentedValues } from "./stepper.js";
import { timeTolerance } from "./time.js";
import type { DriverSettings, DaeSolution } from "./types.js";

/** What the runtime spends on each typed array, beside its entries. */
const ARRAY_OVERHEAD_BYTES = 200;

/** The JavaScript heap is looked at each time that a solution has grown by this many typed arrays. */
const ARRAYS_PER_LOOK = 4096;

/** Collects the rows and interpolants of a solve. */
export class Recorder {
  readonly #times: number[] = [];
  readonly #y: Float64Array[] = [];
  readonly #yp: Float64Array[] = [];
  private readonly trajectory: Trajectory | undefined;
  private readonly carried: AugmentedValues[] = [];
  private dense: { augmentation: Augmentation; trajectory: Trajectory } | undefined;
  readonly #arrayBytes: number;
  #bytes = 0;
  #arrays = 0;
  #nextLook = ARRAYS_PER_LOOK;

  constructor(
    private readonly settings: DriverSettings,
    private readonly size: number,
    private readonly names: readonly string[] | undefined,
  ) {
    this.trajectory = settings.denseOutput ? new Trajectory() : undefined;
    this.#arrayBytes = 8 * size + ARRAY_OVERHEAD_BYTES;
  }

  /** Refuses at once a `tEval` that cannot fit. */
  checkPlan(): void {
    this.#checkRoom(2 * (this.settings.tEval?.length ?? 0));
  }

  /** The time before which nothing is recorded; undefined if every step is. */
  get nextRow(): number | undefined {
    const { tEval, end } = this.settings;
    if (!tEval || this.trajectory) return undefined;
    return this.#times.length < tEval.length ? tEval[this.#times.length] : end;
  }

  /** After the start, and after each `advance`. */
  record(driver: Driver, started: boolean): void {
    const { tEval } = this.settings;
    const { t, stepper, direction } = driver;
    if (tEval) {
      // A row at an event or breakpoint, up to rounding, shows the state before it.
      const slack =
        t === this.settings.end ? Infinity : started ? timeTolerance(t, t - stepper.previousTime) : 0;
      for (let k = this.#times.length; k < tEval.length && direction * (tEval[k] - t) <= slack; k++) {
        this.#addRow(
          tEval[k],
          finiteState(stepper.model, driver.stateAt(tEval[k])),
          driver.augmentedAt(tEval[k]),
        );
      }
    }
    this.#checkRoom(driver.events.length);
    if (started && !driver.stepEnded) return;
    if (!tEval)
      this.#addRow(t, finiteState(stepper.model, driver.stateAt(driver.approach)), driver.augmentedAt(t));
    if (!this.trajectory) return;
    const { augmentation } = stepper;
    if (augmentation)
      this.#addSegment(
        (this.dense ??= { augmentation, trajectory: new Trajectory() }).trajectory,
        t,
        augmentation.segment(),
      );
    this.#addSegment(this.trajectory, t, stepper.segment());
  }

  #addSegment(trajectory: Trajectory, t: number, segment: Segment): void {
    this.#bytes += segment.stored.byteLength + ARRAY_OVERHEAD_BYTES;
    // Its wrappers take as much as a second array.
    this.#arrays += 2;
    this.#checkRoom(0);
    trajectory.add(t, segment);
  }

  /** Makes the last row the place where the solve was stopped. */
  recordStop(driver: Driver): void {
    const { t, stepper } = driver;
    let time = t;
    const last = this.#times.length - 1;
    if (last >= 0 && Math.abs(this.#times[last] - t) <= timeTolerance(t, stepper.model.stats.lastStep)) {
      time = this.#times[last];
      this.#times.length = this.#y.length = this.#yp.length = last;
      this.carried.pop();
    }
    this.#addRow(time, driver.currentState(), driver.augmentedAt(t));
  }

  solution(
    status: DaeSolution["status"],
    { driver, stats, warnings }: Pick<Session, "driver" | "stats" | "warnings">,
  ): DaeSolution {
    const events = driver?.events.concat(driver.unapplied) ?? [];
    const { size, names, trajectory, carried, dense } = this;
    const solution = new Solution(status, new Float64Array(this.#times), this.#y, this.#yp, events, stats, {
      size,
      names,
      trajectory,
      carried,
      dense,
    });
    solution.warnings = warnings;
    return solution;
  }

  #addRow(t: number, state: State, carried: AugmentedValues | undefined): void {
    if (carried) {
      const { integrals, sensitivities = [] } = carried;
      const count = sensitivities.length;
      this.#bytes +=
        count * this.#arrayBytes + (count + 1) * (8 * (integrals?.length ?? 0) + ARRAY_OVERHEAD_BYTES);
      this.#arrays += 2 * count + 1;
    }
    this.#bytes += 2 * this.#arrayBytes;
    this.#arrays += 2;
    this.#checkRoom(0);
    const y = copyOut(state.y.view);
    const yp = copyOut(state.yp.view);
    this.#times.push(t);
    this.#y.push(y);
    this.#yp.push(yp);
    if (carried) this.carried.push(carried);
  }

  /** For what is stored, and `more` vectors. */
  #checkRoom(more: number): void {
    const bytes = this.#bytes + more * this.#arrayBytes;
    const limit = this.settings.maxOutputBytes;
    if (this.#arrays + more >= this.#nextLook && bytes <= limit) {
      this.#nextLook = this.#arrays + more + ARRAYS_PER_LOOK;
      checkScriptHeap(this.#arrays + more);
    }
    if (bytes <= limit) return;
    throw new Failure(
      "output-too-large",
      `the solution needs ${formatBytes(bytes)} or more, and maxOutputBytes allows ${formatBytes(limit)}.\n` +
        "Ask for fewer rows with tEval, do without denseOutput, or raise maxOutputBytes.",
    );
  }
}
