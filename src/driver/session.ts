import { emptyStats, type Stats } from "../core/stats.js";
import type { Warning } from "../core/types.js";
import { Model, type ModelSettings } from "../model/model.js";
import type { Kernels } from "../wasm/kernels/index.js";
import { copyIn } from "../wasm/transfer.js";
import { Workspace } from "../wasm/workspace.js";
import { Driver } from "./driver.js";
import type { Stepper } from "./stepper.js";
import type { DriverSettings } from "./types.js";

/** A checked problem, and the method that is to solve it. */
export interface Plan<Method extends Stepper = Stepper> {
  readonly model: ModelSettings;
  readonly driver: DriverSettings;
  readonly y0: Float64Array;
  readonly yp0?: Float64Array;
  readonly constraints: Float64Array | undefined;
  /** Default: `Model` itself. */
  readonly Model?: typeof Model;
  createStepper(model: Model): Method;
}

/** No method gets by with fewer than 16 vectors. */
const LEAST_BYTES_PER_UNKNOWN = 128;

/** Refuses a hopeless size at once, rather than after gigabytes have been filled. */
export function openWorkspace(model: ModelSettings, kernels?: Kernels): Workspace {
  const workspace = model.createWorkspace?.() ?? new Workspace(kernels);
  try {
    workspace.heap.checkRoom(LEAST_BYTES_PER_UNKNOWN * model.size);
  } catch (error) {
    workspace.release();
    throw error;
  }
  return workspace;
}

/** Everything that one solve holds, from the first allocation to `close`. */
export class Session<Method extends Stepper = Stepper> {
  /** Undefined until `open` has got that far. */
  driver: Driver<Method> | undefined;
  readonly #counters = emptyStats();
  private workspace: Workspace | undefined;
  private model: Model | undefined;
  private stepper: Method | undefined;

  constructor(
    readonly plan: Plan<Method>,
    private readonly kernels?: Kernels,
  ) {}

  get t(): number {
    return this.driver?.t ?? this.plan.driver.start;
  }

  get stats(): Stats {
    if (this.workspace) this.#counters.workspaceBytes = this.workspace.bytes;
    return { ...this.#counters };
  }

  get warnings(): Warning[] {
    return this.model?.warnings.map((warning) => ({ ...warning })) ?? [];
  }

  /** Allocates, and makes the start consistent. */
  open(): Driver<Method> {
    const { plan } = this;
    this.workspace = openWorkspace(plan.model, this.kernels);
    this.model = new (plan.Model ?? Model)(this.workspace, this.#counters, plan.model);
    this.stepper = plan.createStepper(this.model);
    const driver = (this.driver = new Driver(this.stepper, plan.driver, plan.constraints));
    const start = driver.reset(plan.driver.start);
    copyIn(plan.y0, start.y.view);
    if (plan.yp0) copyIn(plan.yp0, start.yp.view);
    driver.settle();
    return driver;
  }

  /** Closes after an error. */
  abandon(): void {
    try {
      this.close();
    } catch {
      // The first error is the one that explains what happened.
    }
  }

  /** A second call does nothing. */
  close(): void {
    const { workspace, stepper } = this;
    if (!workspace) return;
    this.#counters.workspaceBytes = workspace.bytes;
    this.workspace = undefined;
    try {
      stepper?.dispose();
    } finally {
      workspace.release();
    }
  }
}
