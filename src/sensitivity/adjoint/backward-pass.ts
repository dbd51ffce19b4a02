import type { State } from "../../model/model.js";
import { copyIn, copyOut } from "../../wasm/transfer.js";
import type { Sample } from "../objective.js";
import type { ForwardPass, Piece } from "./forward-pass.js";
import { Impulse } from "./impulse.js";
import type { Gradient } from "./types.js";
import { Projection } from "./projection.js";
import { BackwardStepper } from "./stepper.js";
import { AdjointSystem } from "./system.js";

/** A start that was solved for as a whole, with the times that F saw then. */
export interface SteadyStart extends Piece {
  readonly y: Float64Array;
  readonly yp: Float64Array;
}

/** Goes from the end of the solve to its start, through the jumps at samples and breakpoints. */
export class BackwardPass {
  readonly system: AdjointSystem;
  readonly stepper: BackwardStepper;
  private readonly impulse: Impulse;
  private readonly projection: Projection | undefined;
  /** Its y holds μ and q. */
  private readonly state: State;
  private readonly mu: number;
  private readonly gradient: number;

  constructor(private readonly forward: ForwardPass) {
    this.system = new AdjointSystem(forward, forward.pieces[forward.pieces.length - 1]);
    this.stepper = new BackwardStepper(this.system);
    this.impulse = new Impulse(this.system);
    this.projection = this.system.explicit ? undefined : new Projection(this.system, this.impulse);
    this.state = this.stepper.model.createState();
    this.mu = this.state.y.address;
    this.gradient = this.mu + this.stepper.settings.blocks.gradient;
  }

  run(steady: SteadyStart | undefined): Pick<Gradient, "gradient" | "gradientY0"> {
    const { pieces, driver } = this.forward;
    let end = driver.settings.end;
    for (let k = pieces.length - 1; k >= 0; end = pieces[k--].start) {
      this.crossPiece(pieces[k], end);
      this.projection?.pass(
        pieces[k],
        k > 0 ? undefined : (steady?.y ?? driver.stepper.settings.y0),
        this.mu,
        this.gradient,
      );
    }
    if (steady) this.passSteadyStart(steady);
    const { size, gradient, paramCount } = this.stepper.settings.blocks;
    const { view } = this.state.y;
    return {
      gradient: copyOut(view.subarray(gradient / 8, gradient / 8 + paramCount)),
      gradientY0: copyOut(view.subarray(0, size)),
    };
  }

  private crossPiece(piece: Piece, end: number): void {
    const { system, impulse, mu } = this;
    const { kernels, size } = system.model;
    const { samples, start } = piece;
    system.enter(piece);
    this.stopAt(end, end !== start);
    // A restart keeps the differential variables of the later piece, some of which may be algebraic in this one.
    const later = this.state.yp.address;
    kernels.copy(size, mu, later);
    kernels.fill(size, 0, mu);
    impulse.apply(later, mu, this.gradient);
    for (let t = end, k = samples.length - 1; ;) {
      for (; k >= 0 && samples[k].t === t; k--) this.addSample(samples[k]);
      if (t === start) return;
      const next = k >= 0 ? samples[k].t : start;
      this.stepper.cross(t, next, this.state);
      if (k < 0) return;
      t = next;
      this.stopAt(t, t !== start);
    }
  }

  private stopAt(t: number, before: boolean): void {
    if (before) this.forward.trajectory.reachBefore(t);
    if (!this.system.moveTo(t, before)) throw this.system.notFinite();
    this.impulse.prepare();
  }

  private addSample({ term, k }: Sample): void {
    const { terms, scales } = this.forward;
    const { model, point } = this.system;
    const { byState, byParams } = terms;
    terms.differentiate(term, k, point.y, scales.sizes.view);
    this.impulse.apply(byState.address, this.mu, this.gradient);
    model.kernels.linearSum(byParams.view.length, 1, this.gradient, 1, byParams.address, this.gradient);
  }

  private passSteadyStart(steady: SteadyStart): void {
    const { system } = this;
    const { model, point, jacobians } = system;
    model.earliest = steady.earliest;
    model.latest = steady.latest;
    point.t = steady.start;
    copyIn(steady.y, point.y.view);
    copyIn(steady.yp, point.yp.view);
    jacobians.invalidate();
    if (!jacobians.evaluate()) throw system.notFinite();
    this.impulse.applySteady(this.mu, this.gradient);
  }
}
