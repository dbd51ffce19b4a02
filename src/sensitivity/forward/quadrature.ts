import { Failure } from "../../core/failure.js";
import type { Stage } from "../../methods/augmented.js";
import type { Block, Stack } from "../../methods/stack.js";
import { checkLengths, inputArguments } from "../../model/overrun.js";
import { checkWritten } from "../../model/returned.js";
import type { SolverContext } from "../../nonlinear/context.js";
import type { Vector } from "../../wasm/workspace.js";
import type { DirectionalQuotients, Mapping } from "../../derivatives/directional.js";
import { CENTRAL } from "../../derivatives/increment.js";
import type { Column } from "./equations.js";
import { differentiable, TRUNCATION } from "./increments.js";
import type { QuadratureSettings } from "./settings.js";

/** Where the state has no single `atol` to inherit. */
const DEFAULT_ATOL = 1e-9;

/** Integrals z′ = q(t, y, y′), and their sensitivities. As q lacks z, a step's formula gives z without iteration. */
export class Quadrature {
  readonly block: Block;
  readonly #context: SolverContext;
  readonly #settings: QuadratureSettings;
  readonly #stack: Stack;
  readonly #differences: DirectionalQuotients;
  readonly #mapping: Mapping;
  readonly #slope: Vector;

  constructor(
    context: SolverContext,
    settings: QuadratureSettings,
    stack: Stack,
    differences: DirectionalQuotients,
  ) {
    const { workspace, stats } = context.model;
    const { size, integrand } = settings;
    this.#context = context;
    this.#settings = settings;
    this.#stack = stack;
    this.#differences = differences;
    this.#slope = workspace.vector(size);
    this.#mapping = {
      name: "quadrature.integrand",
      spare: workspace.vector(size),
      call(t, y, yp, out, p) {
        stats.integrandEvaluations++;
        workspace.kernels.fill(size, NaN, out.byteOffset);
        return integrand(t, y, yp, out, p);
      },
    };
    this.block = this.take();
  }

  /** A block for the integrals, or for one of their sensitivities. */
  take(): Block {
    const { size, atol } = this.#settings;
    const inherited = this.#context.settings.tolerances.atol;
    const block = this.#stack.take(size);
    if (atol) block.atol.view.set(atol);
    else block.atol.view.fill((typeof inherited === "number" && inherited) || DEFAULT_ATOL);
    return block;
  }

  /** Renews the widths of increments, and if `fits`, what curvature makes of them. */
  review(columns: readonly Column[], fits: boolean): void {
    const callback = differentiable(this.#differences, this.#mapping, this.#slope);
    const allowed = (size: number): number => TRUNCATION * this.#settings.rtol * size;
    for (const column of columns) {
      const { p, leeway, share, integrandIncrement: increment } = column;
      if (leeway) increment.fitWidth(callback, p, leeway, column.increment.width);
      if (fits || increment.steepness > 1) increment.fitSteepness(callback, column, share, allowed);
    }
  }

  /** out = q, or its derivative along a column. Returns whether that is finite. */
  #evaluate(column: Column | undefined, out: Vector): boolean {
    const differences = this.#differences;
    if (column)
      return differences.along(
        this.#mapping,
        column,
        CENTRAL / column.integrandIncrement.narrowing(column.share),
        out,
      );
    checkWritten(
      this.#mapping.name,
      differences.evaluate(this.#mapping, differences.still, 0, out),
      out.view,
    );
    return differences.largest(out) < Infinity;
  }

  #checkLengths(): void {
    const { model } = this.#context;
    const { t, state } = this.#differences;
    const out = { name: "out", option: "quadrature.size", view: this.#slope.view, output: true };
    checkLengths(model, this.#mapping.name, [...inputArguments(model, state), out], (y, yp, p, out) => {
      model.stats.integrandEvaluations++;
      return this.#settings.integrand(t, y, yp, out, p);
    });
  }

  /** Finds the slopes. An event that moves trades some of the integrand after it for the one before it. */
  restart(columns: readonly Column[]): void {
    const { size, yp, held } = this.block;
    const { kernels } = this.#context.model;
    const change = this.#slope.address;
    if (this.#context.model.stats.steps === 0) this.#checkLengths();
    this.review(columns, true);
    let finite = this.#evaluate(undefined, yp);
    kernels.linearSum(size, 1, held.yp.address, -1, yp.address, change);
    for (const column of columns) {
      const { y, yp } = column.integrals!;
      kernels.linearSum(size, 1, y.address, column.next.t, change, y.address);
      finite &&= this.#evaluate(column, yp);
    }
    if (!finite)
      throw new Failure(
        "not-finite",
        "quadrature.integrand is not finite.\nIt must assign every entry of out.",
      );
  }

  /** Corrects the prediction. Returns false if the integrand is not finite. */
  solveStage(columns: readonly Column[]): boolean {
    const { model, system } = this.#context;
    const { size } = this.#settings;
    for (let j = -1; j < columns.length; j++) {
      const column = j < 0 ? undefined : columns[j];
      const { y, yp, correction } = column?.integrals ?? this.block;
      if (!this.#evaluate(column, this.#slope)) return false;
      model.kernels.linearSum(
        size,
        1 / system.alpha,
        this.#slope.address,
        -1 / system.alpha,
        yp.address,
        correction,
      );
      model.kernels.linearSum(size, 1, y.address, 1, correction, y.address);
    }
    return true;
  }

  /** Gives the worst outcome of the integrals, and of their sensitivities in `columns`. */
  testErrors(stage: Stage, columns: readonly Column[]): ReturnType<Stage["estimateError"]> {
    const { size, rtol, errorControl } = this.#settings;
    let worst: ReturnType<Stage["estimateError"]>;
    for (let j = -1; errorControl && j < columns.length; j++) {
      const block = j < 0 ? this.block : columns[j].integrals!;
      this.#stack.weigh(block, rtol);
      const outcome = stage.estimateError(block, block.weights, size);
      if (worst !== "failed") worst = outcome ?? worst;
    }
    return worst;
  }
}
