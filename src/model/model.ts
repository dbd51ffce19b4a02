import { callbackFailure } from "../core/failure.js";
import type { Stats } from "../core/stats.js";
import type { Vec, Warning } from "../core/types.js";
import type { Kernels } from "../wasm/kernels/index.js";
import { Reductions } from "../wasm/reductions.js";
import { copyIn } from "../wasm/transfer.js";
import type { Vector, Workspace } from "../wasm/workspace.js";
import type { Ranks } from "./ranks.js";

export type Residual = (t: number, y: Vec, yp: Vec, out: Vec, p: Vec) => unknown;

/** y and y′ at one time. */
export interface State {
  readonly y: Vector;
  readonly yp: Vector;
}

export interface ModelSettings {
  readonly size: number;
  readonly residual: Residual;
  readonly params: Float64Array;
  readonly names: readonly string[] | undefined;
  readonly onWarning: ((warning: Warning) => void) | undefined;
  /** From a pool of threads, whose kernels the workspace holds. */
  readonly createWorkspace?: () => Workspace;
  /** Set where ranks share the solve. `size` is then that of this rank's slice. */
  ranks?: Ranks;
}

/** A warning can recur at every event, and the list must not grow with the solve. */
const KEPT_PER_CODE = 10;

/** The user's equations, and what every part of one solve shares: memory, kernels, norms and counters. */
export class Model {
  /** The option that holds the equations. With "rhs", F = y′ − f, and a user's Jacobian is ∂f/∂y. */
  readonly callback: "residual" | "rhs" = "residual";
  /** What the manual calls the unknowns. */
  readonly symbol: "y" | "u" = "y";
  readonly size: number;
  readonly kernels: Kernels;
  readonly reductions: Reductions;
  /** What callbacks see. It is rewritten before each call, so one that writes to its inputs spoils nothing. */
  readonly staged: State;
  /** Where results go that are used at once. */
  readonly scratch: Vector;
  /** The parameters themselves, which only `apply` and `reinit` change. */
  readonly keptParams: Vector;
  private readonly lentParams: Vector;
  private readonly paramCount: number;
  /** The residual sees only times in this range, which keeps it on one side of a breakpoint. */
  earliest = -Infinity;
  latest = Infinity;
  /** What `warn` was told, for the result. */
  readonly warnings: Warning[] = [];
  private readonly residual: Residual;

  constructor(
    readonly workspace: Workspace,
    readonly stats: Stats,
    readonly settings: ModelSettings,
  ) {
    this.size = settings.size;
    this.residual = settings.residual;
    this.kernels = workspace.kernels;
    this.reductions =
      settings.ranks?.createReductions(this.kernels) ?? new Reductions(this.kernels, this.size);
    this.staged = this.createState();
    this.scratch = workspace.vector(this.size);
    this.paramCount = settings.params.length;
    this.keptParams = workspace.vector(this.paramCount);
    this.lentParams = this.paramCount > 0 ? workspace.vector(this.paramCount) : this.keptParams;
    copyIn(settings.params, this.keptParams.view);
  }

  /** The `p` of one call of a callback: a fresh copy, so that one that writes to it spoils nothing. */
  get params(): Vector {
    const { paramCount, lentParams } = this;
    if (paramCount > 0) this.kernels.copy(paramCount, this.keptParams.address, lentParams.address);
    return lentParams;
  }

  /** Calls `use` with memory that is freed afterwards. */
  withScratch<T>(use: (workspace: Workspace) => T): T {
    const workspace = this.workspace.child();
    try {
      return use(workspace);
    } finally {
      workspace.release();
    }
  }

  createState(workspace: Workspace = this.workspace): State {
    return { y: workspace.vector(this.size), yp: workspace.vector(this.size) };
  }

  copyState(from: State, to: State): void {
    this.kernels.copy(this.size, from.y.address, to.y.address);
    this.kernels.copy(this.size, from.yp.address, to.yp.address);
  }

  /** Prepares a callback's inputs, and marks all of `out` as unwritten. */
  stage(state: State, out: Vector = this.scratch): void {
    const { y, yp } = this.staged;
    this.kernels.stage(this.size, state.y.address, state.yp.address, y.address, yp.address, out.address);
  }

  /** out = F(t, state) */
  evaluate(t: number, state: State, out: Vector): void {
    this.stage(state, out);
    this.evaluateStaged(t, out);
  }

  /** out = F at the staged state. Returns what the residual returned. */
  evaluateStaged(t: number, out: Vector): unknown {
    const { residual, staged } = this;
    this.stats.residualEvaluations++;
    try {
      return residual(this.clamp(t), staged.y.view, staged.yp.view, out.view, this.params.view);
    } catch (cause) {
      throw callbackFailure("residual", cause);
    }
  }

  /** A copy of F at `state`, after `move` has changed copies of its y and y′. */
  evaluateMoved(t: number, state: State, move: (y: Vec, yp: Vec) => void): Float64Array {
    this.stage(state);
    move(this.staged.y.view, this.staged.yp.view);
    this.evaluateStaged(t, this.scratch);
    return this.scratch.view.slice();
  }

  clamp(t: number): number {
    return t < this.earliest ? this.earliest : t > this.latest ? this.latest : t;
  }

  warn(code: string, own: string): void {
    const message = this.settings.ranks?.broadcastMessage(own) ?? own;
    const { warnings } = this;
    if (warnings.filter((kept) => kept.code === code).length < KEPT_PER_CODE)
      warnings.push({ code, message });
    try {
      this.settings.onWarning?.({ code, message });
    } catch (cause) {
      throw callbackFailure("onWarning", cause);
    }
  }

  /** A variable as a message names it. */
  variable(index: number): string {
    const name = this.settings.names?.[index];
    const entry = `${this.symbol}[${index}]`;
    return name === undefined ? entry : `"${name}" (${entry})`;
  }

  equation(index: number): string {
    return `equation out[${index}]`;
  }
}
