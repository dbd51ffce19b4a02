import type { Linearization } from "../../derivatives/linearization.js";
import type { StepFailure } from "../../nonlinear/context.js";
import { toleranceFactor } from "../../nonlinear/convergence.js";
import { Slot } from "../../wasm/kernels/frame.js";
import type { Address } from "../../wasm/kernels/index.js";
import type { Stage, AugmentedSystem } from "../augmented.js";
import type { Block } from "../stack.js";
import type { History } from "./history.js";

/** Takes an augmented system through the state's steps and orders, with a history of its own. */
export class Coupling implements Stage {
  constructor(
    private readonly state: Linearization,
    private readonly leader: History,
    private readonly system: AugmentedSystem,
    readonly history: History,
  ) {}

  get toleranceFactor(): number {
    return toleranceFactor(this.leader.order);
  }

  restart(stepSize: number): void {
    this.history.restart(stepSize);
    this.system.stack.accepted = this.history.differences;
  }

  iterate(iteration: number): number {
    return this.system.iterate(this, iteration);
  }

  attempt(): StepFailure | undefined {
    return this.system.solveStage(this) ?? this.system.testErrors(this);
  }

  predict(): void {
    this.system.stack.stepSize = this.state.stepSize;
    this.history.order = this.leader.order;
    this.history.predict();
  }

  estimateError(block: Block, weights: Address, count: number): "failed" | "largest" | undefined {
    const { slots, order } = this.history;
    const worst = this.leader.slots;
    const passes = this.history.estimatePart(block.offset, block.size, weights, count);
    const largest = slots[Slot.Squares + order] > worst[Slot.Squares + order];
    for (let k = Slot.Squares + order - 2; k <= Slot.Squares + order + 1; k++)
      if (slots[k] > worst[k]) worst[k] = slots[k];
    return !passes ? "failed" : largest ? "largest" : undefined;
  }
}
