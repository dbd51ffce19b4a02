import type { State } from "../model/model.js";
import { QuotientProducts, type DirectionalQuotients } from "./directional.js";
import type { Vector, Workspace } from "../wasm/workspace.js";
import { createJacobian } from "./jacobian.js";
import type { Jacobian } from "./store.js";
import type { Layout } from "./layout.js";
import type { Linearization } from "./linearization.js";
import { detectEntries } from "./sparsity/detect.js";
import type { Entries } from "./sparsity/pattern.js";
import { Probe } from "./sparsity/probe.js";

/** A change in all that F depends on. That in p lists only the entries that are not zero. */
export interface Direction extends State {
  readonly p: readonly { readonly index: number; readonly value: number }[];
  readonly t: number;
}

/** The derivative of the equations' callback along a direction: of F, or of the f of an ODE. */
export interface Products {
  /** The usual increment of a quotient, or 0 if the products are exact. */
  readonly increment: number;
  /** After the point has moved. */
  prepare(): void;
  /** out = ∂/∂y·y + ∂/∂y′·y′ + ∂/∂p·p + ∂/∂t·t. A quotient moves `step` times the direction. */
  multiply(direction: Direction, step: number, out: Vector): void;
}

/** out = λᵀ·∂F/∂p */
export type TransposedProducts = (lambda: Vector, out: Vector) => void;

/** The derivatives of F. Each member works at the point that `at` holds when the result is used. */
export interface Derivatives {
  /**
   * The entries of ∂F/∂y and ∂F/∂y′ that are not zero, or undefined if there are more than `limit`. With `aside`, also
   * those that vanish only at the point itself.
   */
  pattern(at: Linearization, aside: boolean, limit: number): Entries | undefined;
  /** ∂F/∂y and ∂F/∂y′, stored apart. An `approximate` layout may lack entries. */
  matrices(at: Linearization, layout: Layout, workspace: Workspace, approximate: boolean): Jacobian;
  /** Products at the time and state that `point` holds. Quotients are `central`, or else one-sided. */
  products(point: DirectionalQuotients, central: boolean): Products;
  /**
   * Those with ∂F/∂y and ∂F/∂y′ come from `matrices`. `measureTerms` gives the size of each equation's terms. The
   * default is `parameterQuotients`, which only a program that asks for a gradient then has to load.
   */
  readonly transposedProducts?: (at: Linearization, measureTerms: () => Vector) => TransposedProducts;
}

/** The default: difference quotients, for whatever the user's callbacks do not give. */
export const DIFFERENCE_QUOTIENTS: Derivatives = {
  pattern(at, aside, limit) {
    const scratch = at.model.workspace.child();
    try {
      return detectEntries(new Probe(at, scratch, aside, false), limit);
    } finally {
      scratch.release();
    }
  },
  matrices: createJacobian,
  products: (point, central) => new QuotientProducts(point, central),
};
