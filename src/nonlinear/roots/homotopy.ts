import { StridedLayout } from "../../derivatives/layout.js";
import type { Jacobian } from "../../derivatives/store.js";
import { DenseLu } from "../../linear/lu/dense-lu.js";
import type { Vector, Workspace } from "../../wasm/workspace.js";
import type { Iterate } from "./iterate.js";
import { UNIT } from "./scales.js";

/** Each step evaluates and factorises a full matrix, so larger systems do without, as do those spread over ranks. */
const MAX_SIZE = 100;

/** The steps tried in each direction, and their lengths as shares of the variables' sizes. */
const MAX_STEPS = 80;
const FIRST_LENGTH = 0.02;
const LONGEST = 0.5;
const SHORTEST = 1e-5;

/** The corrector has reached the curve when its update is this share of the step. */
const CLOSE = 0.01;
const MAX_CORRECTIONS = 4;

/** Newton's method takes over again once this share of the residual is left. */
const GOAL = 0.1;

/**
 * From a minimum u* of the residual, follows the curve F(u) = s·F(u*) by its arc length, first one way and then the
 * other. It climbs over ridges, where s rises, to where s falls towards zero. Returns false, at u*, if it does not.
 */
export function followCurve(iterate: Iterate): boolean {
  if (iterate.model.size > MAX_SIZE || iterate.model.settings.ranks) return false;
  return iterate.model.withScratch((workspace) => {
    const curve = new Curve(iterate, workspace);
    return curve.follow(1) || curve.follow(-1);
  });
}

/** Its unknowns are the changes in u, as shares of their sizes, and last the change in s. */
class Curve {
  private readonly jacobian: Jacobian;
  private readonly factors: DenseLu;
  private readonly tangent: Vector;
  private readonly update: Vector;
  private readonly origin: Float64Array;
  private readonly miss: Float64Array;
  private height = 1;

  constructor(
    private readonly iterate: Iterate,
    workspace: Workspace,
  ) {
    const { system, model } = iterate;
    this.jacobian = system.derivatives.matrices(
      system,
      new StridedLayout(workspace, model.size),
      workspace,
      false,
    );
    this.factors = new DenseLu(workspace, model.size + 1);
    this.tangent = workspace.vector(model.size + 1);
    this.update = workspace.vector(model.size + 1);
    this.origin = system.y.view.slice();
    this.miss = system.residual.view.slice();
  }

  follow(side: number): boolean {
    const { iterate } = this;
    const { size } = iterate.model;
    this.height = 1;
    this.tangent.view.forEach((_, i, tangent) => (tangent[i] = i < size ? side / (i + 1) : 0));
    let length = FIRST_LENGTH;
    for (let steps = 0, ready = this.#turn(); ready && steps < MAX_STEPS && length > SHORTEST; steps++) {
      const corrections = this.#advance(length);
      if (corrections === Infinity) {
        iterate.retreat();
        length /= 2;
        continue;
      }
      if (this.height <= GOAL) return true;
      if (corrections <= 2) length = Math.min(LONGEST, 2 * length);
      ready = this.#turn();
    }
    iterate.jumpTo(this.origin);
    return false;
  }

  /** Factorises [J, −F(u*); last tangent], and finds the new tangent, which then points the same way. */
  #turn(): boolean {
    const { iterate, factors, jacobian, tangent } = this;
    const { model, system } = iterate;
    const { size } = model;
    iterate.scales.weigh(system.y);
    model.stats.jacobianEvaluations++;
    if (!jacobian.evaluate(0)) return false;
    const { doubles } = model.workspace.heap;
    const first = factors.values / 8;
    model.kernels.fill((size + 1) * factors.stride, 0, factors.values);
    for (let column = 0; column <= size; column++) {
      const top = first + column * factors.stride;
      for (let row = 0; row < size; row++) {
        const entry =
          column < size
            ? doubles[jacobian.state / 8 + row + column * size] / (UNIT * system.weights.view[column])
            : -this.miss[row] * Math.max(1, this.height);
        doubles[top + row] = entry * this.#rowScale(row);
      }
      doubles[top + size] = tangent.view[column];
    }
    model.stats.factorizations++;
    if (factors.factor() >= 0) return false;
    tangent.view.fill(0)[size] = 1;
    factors.solve(tangent.address);
    model.kernels.scale(size + 1, 1 / Math.hypot(...tangent.view), tangent.address, tangent.address);
    return true;
  }

  #rowScale(row: number): number {
    const sum = this.iterate.model.workspace.heap.doubles[this.jacobian.stateSums / 8 + row];
    return 1 / (sum / UNIT + Math.abs(this.miss[row]) || 1);
  }

  /** Steps along the tangent, and back to the curve at right angles. Returns the corrections; Infinity if it failed. */
  #advance(length: number): number {
    const { iterate, miss } = this;
    const { system, direction, model } = iterate;
    const { size } = model;
    const update = this.update.view;
    this.tangent.view.forEach((entry, i) => (update[i] = -length * entry));
    direction.view.fill(0);
    for (let corrections = 0, height = this.height; corrections <= MAX_CORRECTIONS; corrections++) {
      for (let i = 0; i < size; i++) direction.view[i] += update[i] / (UNIT * system.weights.view[i]);
      height -= update[size] * Math.max(1, this.height);
      if (iterate.largestDamping() < 1 || iterate.tryDamping(1) === Infinity || iterate.projected) break;
      if (corrections > 0 && Math.hypot(...update) <= CLOSE * length) {
        iterate.accept(1);
        this.height = height;
        return corrections;
      }
      for (let i = 0; i < size; i++)
        update[i] = (system.residual.view[i] - height * miss[i]) * this.#rowScale(i);
      update[size] = 0;
      this.factors.solve(this.update.address);
      if (!(Math.hypot(...update) < length)) break;
    }
    return Infinity;
  }
}
