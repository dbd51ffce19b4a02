import type { Address, Kernels } from "../../wasm/kernels/index.js";
import { Workspace } from "../../wasm/workspace.js";
import type { Board } from "./board.js";

/** One solve's use of a pool. */
export class Share {
  /** Set once the kernels that it holds have been made. */
  workspace!: Workspace;
  /** Whether a worker that was given up on may still write to this solve's memory. */
  isStranded = false;
  private spare: Workspace | undefined;
  private spareAddress: Address = 0;
  private spareLength = 0;

  constructor(
    readonly board: Board,
    readonly threads: number,
  ) {}

  /** Runs the tasks listed on the board. */
  run(): void {
    try {
      this.board.run();
    } finally {
      this.isStranded ||= this.board.isBusy;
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
export class SharedWorkspace extends Workspace {
  private readonly share: Share;

  constructor(kernels: Kernels, owner: Share | SharedWorkspace) {
    super(kernels, owner instanceof Share ? undefined : owner);
    this.share = owner instanceof Share ? owner : owner.share;
  }

  override release(): void {
    if (!this.share.isStranded) super.release();
  }
}
