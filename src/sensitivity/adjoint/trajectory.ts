import type { Driver } from "../../driver/driver.js";
import type { AdaptiveStepper } from "../../methods/adaptive.js";
import type { Model, State } from "../../model/model.js";
import { allKernels } from "../../wasm/extra.js";
import type { Address, AllKernels } from "../../wasm/kernels/index.js";
import { padded, type Vector } from "../../wasm/workspace.js";
import { hermiteBasis, MAX_NODES } from "./hermite.js";

/** y, followed by y′, after a step or a restart. A checkpoint is one too. */
interface Node {
  readonly t: number;
  readonly address: Address;
}

/** What the runtime spends on a node, beside its vectors. */
const NODE_OVERHEAD_BYTES = 64;

/** With fewer nodes, a restart's short first steps would fill the window. */
const LEAST_NODES = 64;

/** This share of the nodes is for checkpoints. */
const CHECKPOINT_SHARE = 1 / 4;

/** Nodes are allocated in blocks of about this size. */
const BLOCK_BYTES = 2 ** 14;

/** A third node raises the degree from 3 to 5, unless it is so near that it would magnify errors. */
const LEAST_SPACING = 0.3;

function nodeBytes(size: number): number {
  return 16 * padded(size) + NODE_OVERHEAD_BYTES;
}

export function leastTrajectoryBytes(size: number): number {
  return LEAST_NODES * nodeBytes(size);
}

/**
 * The forward solution, for a reader who goes backward, in bounded memory. A window holds the latest steps. When it
 * is full, its older half gives way to one checkpoint; when those are full, every other one goes. An earlier window
 * is solved for again from the last checkpoint before it, which lays new checkpoints in the room that has come free.
 */
export class Trajectory {
  recomputedSteps = 0;
  /** The length of the forward step around the time last asked for. */
  spacing = 0;
  private readonly model: Model;
  private readonly kernels: AllKernels;
  private readonly window: Node[] = [];
  private checkpoints: Node[] = [];
  /** The checkpoints below this index were there before the present run began. */
  private inherited = 0;
  /** One in this many of the checkpoints on offer is taken. */
  private interval = 1;
  private offered = 0;
  private readonly free: Address[] = [];
  private allocated = 0;
  private readonly capacity: number;
  private readonly maxCheckpoints: number;
  private readonly stride: number;
  private cursor = 0;
  private readonly offsets = new Float64Array(MAX_NODES);
  private readonly values: Vector;
  private readonly slopes: Vector;

  constructor(
    private readonly driver: Driver<AdaptiveStepper>,
    maxBytes: number,
  ) {
    const { size, workspace } = (this.model = driver.stepper.model);
    this.kernels = allKernels(workspace.kernels);
    this.capacity = Math.floor(maxBytes / nodeBytes(size));
    this.maxCheckpoints = Math.floor(CHECKPOINT_SHARE * this.capacity);
    this.stride = 8 * padded(size);
    this.values = workspace.vector(2 * MAX_NODES);
    this.slopes = workspace.vector(2 * MAX_NODES);
  }

  get bytes(): number {
    return this.allocated * nodeBytes(this.model.size);
  }

  /** The earliest time that can be interpolated at. */
  get windowStart(): number {
    return this.window[0].t;
  }

  /** Keeps the state that the driver has reached. */
  record(): void {
    const { kernels, size } = this.model;
    if (this.window.length + this.maxCheckpoints >= this.capacity) this.slide();
    const address = this.free.pop() ?? this.allocate();
    const { y, yp } = this.driver.currentState();
    kernels.copy(size, y.address, address);
    kernels.copy(size, yp.address, address + this.stride);
    this.window.push({ t: this.driver.t, address });
  }

  /** Makes the window cover the times just before t. Nothing after t can be asked for from then on. */
  reachBefore(t: number): void {
    const { driver, window, checkpoints, model } = this;
    const { stepper, direction } = driver;
    if (direction * (t - this.windowStart) > 0) return;
    this.discard(window.splice(0));
    const firstLate = checkpoints.findIndex((node) => direction * (node.t - t) >= 0);
    if (firstLate > 0) this.discard(checkpoints.splice(firstLate));
    const [from] = checkpoints.splice(-1);
    const start = driver.reset(from.t);
    model.kernels.copy(model.size, from.address, start.y.address);
    model.kernels.copy(model.size, from.address + this.stride, start.yp.address);
    this.discard([from]);
    this.inherited = checkpoints.length;
    this.interval = 1;
    this.offered = 0;
    const steps = model.stats.steps;
    do {
      driver.settle();
      if (stepper.previousTime === stepper.t) this.record();
      driver.advance(driver.settings.end);
      this.record();
    } while (direction * (driver.t - t) < 0);
    this.recomputedSteps += model.stats.steps - steps;
    this.cursor = window.length - 1;
    // The last slide may have passed t.
    this.reachBefore(t);
  }

  /**
   * The longest step back from t that is no more than `ratio` times any forward step which it overlaps. It goes at
   * most halfway to a shorter one, so the steps shrink by degrees.
   */
  longestStepBack(t: number, ratio: number): number {
    const { window } = this;
    let longest = Infinity;
    for (let k = this.locate(t, true); k >= 0; k--) {
      const distance = Math.max(0, this.driver.direction * (t - window[k + 1].t));
      const length = Math.abs(window[k + 1].t - window[k].t);
      // A step of no length is a restart, where the backward pass stops.
      if (distance >= longest || length === 0) break;
      longest = Math.min(longest, Math.max(distance / 2, ratio * length));
    }
    return longest;
  }

  /** Writes the state at t. Where it jumps there, `before` picks the side. */
  interpolate(t: number, before: boolean, { y, yp }: State, withSlopes: boolean): void {
    const { window, offsets, values, slopes, model } = this;
    const k = this.locate(t, before);
    const length = k + 1 < window.length ? Math.abs(window[k + 1].t - window[k].t) : 0;
    this.spacing = length;
    if (length === 0) {
      model.kernels.copy(model.size, window[k].address, y.address);
      if (withSlopes) model.kernels.copy(model.size, window[k].address + this.stride, yp.address);
      return;
    }
    const apart = LEAST_SPACING * length;
    const earlier = k > 0 && Math.abs(window[k].t - window[k - 1].t) >= apart;
    const later = k + 2 < window.length && Math.abs(window[k + 2].t - window[k + 1].t) >= apart;
    const first = earlier ? k - 1 : k;
    const count = earlier || later ? 3 : 2;
    for (let m = 0; m < count; m++) offsets[m] = t - window[first + m].t;
    hermiteBasis(count, offsets, values.view, slopes.view);
    this.combine(first, count, values, y.address);
    if (withSlopes) this.combine(first, count, slopes, yp.address);
    this.driver.stepper.context.constraints?.project(window[k].address, y.address);
  }

  private combine(first: number, count: number, factors: Vector, out: Address): void {
    const { window } = this;
    if (count < MAX_NODES) factors.view.fill(0, 2 * count);
    const last = window[first + count - 1].address;
    this.kernels.combineNodes(
      this.model.size,
      window[first].address,
      window[first + 1].address,
      last,
      factors.address,
      out,
    );
  }

  /** The node that begins the step which holds t. */
  private locate(t: number, before: boolean): number {
    const { window } = this;
    const { direction } = this.driver;
    const last = Math.max(0, window.length - 2);
    let k = Math.min(this.cursor, last);
    while (k < last && direction * (window[k + 1].t - t) <= 0) k++;
    while (k > 0 && (direction * (window[k].t - t) > 0 || (before && window[k].t === t))) k--;
    return (this.cursor = k);
  }

  private slide(): void {
    const [oldest, ...rest] = this.window.splice(0, this.window.length >> 1);
    this.discard(rest);
    if (this.offered++ % this.interval > 0) return this.discard([oldest]);
    if (this.checkpoints.length >= this.maxCheckpoints) this.thin();
    this.checkpoints.push(oldest);
  }

  /** Drops every other checkpoint of the present run; or of all, if earlier runs have left it little room. */
  private thin(): void {
    if (4 * this.inherited > 3 * this.maxCheckpoints) this.inherited = 0;
    const dropped = (_: Node, k: number): boolean => k > this.inherited && (k - this.inherited) % 2 === 1;
    this.discard(this.checkpoints.filter(dropped));
    this.checkpoints = this.checkpoints.filter((node, k) => !dropped(node, k));
    this.interval *= 2;
    this.offered = 1;
  }

  private discard(nodes: readonly Node[]): void {
    for (const node of nodes) this.free.push(node.address);
  }

  private allocate(): Address {
    const bytes = 2 * this.stride;
    const count = Math.min(Math.ceil(BLOCK_BYTES / bytes), this.capacity - this.allocated);
    const block = this.model.workspace.doubles((count * bytes) / 8);
    this.allocated += count;
    for (let k = count - 1; k > 0; k--) this.free.push(block + k * bytes);
    return block;
  }
}
