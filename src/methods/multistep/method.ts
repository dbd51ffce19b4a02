import type { Segment } from "../../driver/segment.js";
import type { Weights } from "../../model/weights.js";
import type { SolverContext, StepFailure } from "../../nonlinear/context.js";
import type { Address } from "../../wasm/kernels/address.js";
import type { Vector } from "../../wasm/workspace.js";
import type { AugmentedSystem } from "../augmented.js";
import type { Method, Interpolant } from "../method.js";
import type { OrderController } from "./control.js";
import { Corrector } from "./corrector.js";
import { Coupling } from "./coupling.js";
import type { Point, History } from "./history.js";

/** A family of multistep formulas. */
export interface Formula {
  readonly maxOrder: number;
  readonly History: new (system: Point, weights: Weights, update: Vector, maxOrder: number) => History;
  readonly Controller: new (maxOrder: number, history: History) => OrderController;
}

/** A predictor-corrector method of variable order. */
export class MultistepMethod implements Method {
  readonly controller: OrderController;
  readonly errors: Vector;
  private readonly history: History;
  private readonly corrector: Corrector;
  private coupling: Coupling | undefined;

  constructor(
    private readonly context: SolverContext,
    private readonly formula: Formula,
    private readonly maxOrder = formula.maxOrder,
    Iteration = Corrector,
  ) {
    const history = new formula.History(context.system, context.weights, context.update, maxOrder);
    this.history = history;
    this.errors = history.correction;
    this.controller = new formula.Controller(maxOrder, history);
    this.corrector = new Iteration(context, history);
  }

  get order(): number {
    return this.history.lastOrder;
  }

  get seemsStiff(): boolean {
    return this.corrector.seemsStiff;
  }

  attach(system: AugmentedSystem): Interpolant {
    const { stack, simultaneous } = system;
    const history = new this.formula.History(stack, stack.weights, stack.residual, this.maxOrder);
    this.coupling = new Coupling(this.context.system, this.history, system, history);
    if (simultaneous) this.corrector.coupling = this.coupling;
    return history;
  }

  restart(stepSize: number): void {
    this.history.restart(stepSize);
    this.coupling?.restart(stepSize);
  }

  attempt(): StepFailure | undefined {
    const { history } = this;
    history.order = this.controller.order;
    history.predict();
    this.context.weights.check(history.differences);
    return this.corrector.solve() ?? (history.estimateErrors() ? this.coupling?.attempt() : "inaccurate");
  }

  accept(): void {
    this.history.accept();
    this.coupling?.history.accept();
  }

  interpolate(elapsed: number, derivative: number, out: Address): void {
    this.history.interpolate(elapsed, derivative, out);
    // A polynomial through points that keep their constraints can still dip below zero between them.
    if (derivative === 0) this.context.constraints?.projectHere(this.history.differences, out);
  }

  segment(end: number): Segment {
    return this.history.segment(end, this.context.settings.constraints);
  }

  localErrors(): Float64Array {
    return this.history.localErrors();
  }
}
