import type { Address, Kernels } from "../../wasm/kernels/index.js";
import { Workspace } from "../../wasm/workspace.js";
import type { Scheduler } from "./scheduler.js";

/** One solve's use of a pool. */
export class PoolContext {
  /** Set once the kernels that it holds have been made. */
  workspace!: Workspace;
  /** Whether a worker that was given up on may still write to this solve's memory. */
  isUnsafeToFree = false;
  private spare: Workspace | undefined;
  private spareAddress: Address = 0;
  private spareLength = 0;

  constructor(
    readonly scheduler: Scheduler,
    readonly threads: number,
  ) {}

  /** Runs the tasks that the scheduler has listed. */
  run(): void {
    try {
      this.scheduler.run();
    } finally {
      this.isUnsafeToFree ||= this.scheduler.isBusy;
    }
  }

  /** At least `length` doubles of any content, until the next call. They are allocated only when more are needed. */
  scratch(length: number): Address {
    if (length > this.spareLength) {
      this.spare?.release();
      this.spareLength = 0;
      this.spare = this.workspace.child();
      this.spareAddress = this.spare.doubles(length);
      this.spareLength = length;
    }
    return this.spareAddress;
  }
}

/** A workspace whose memory is never used again if a lost worker may still write to it. */
export class PooledWorkspace extends Workspace {
  private readonly context: PoolContext;

  constructor(kernels: Kernels, owner: PoolContext | PooledWorkspace) {
    super(kernels, owner instanceof PoolContext ? undefined : owner);
    this.context = owner instanceof PoolContext ? owner : owner.context;
  }

  override release(): void {
    if (!this.context.isUnsafeToFree) super.release();
  }
}
