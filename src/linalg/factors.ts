import type { Address } from "../wasm/kernels/index.js";
import { copyOut } from "../wasm/transfer.js";
import type { Vector, Workspace } from "../wasm/workspace.js";
import { LinalgError } from "./error.js";
import { finiteList } from "./input.js";
import type { Factorization } from "./types.js";

/** Frees the memory of factorisations that were dropped without `dispose`. */
let abandoned: FinalizationRegistry<Workspace> | undefined;

/** Owns the workspace of finished factors. */
export class Factors implements Factorization {
  #workspace: Workspace | undefined;
  readonly #work: Vector;
  readonly #solve: (x: Address) => void;
  readonly #unknowns: number;

  /** `solve` turns a right side as long as `work` into the `unknowns` at its start. */
  constructor(workspace: Workspace, work: Vector, solve: (x: Address) => void, unknowns = work.view.length) {
    this.#workspace = workspace;
    this.#work = work;
    this.#solve = solve;
    this.#unknowns = unknowns;
    abandoned ??= new FinalizationRegistry((dropped) => dropped.release());
    abandoned.register(this, workspace, this);
  }

  solve(b: ArrayLike<number>): Float64Array {
    const { address, view } = this.#work;
    const checked = finiteList("b", b, view.length);
    const { kernels } = this.live();
    view.set(checked);
    this.#solve(address);
    if (!(kernels.maxAbsolute(this.#unknowns, address) < Infinity)) {
      throw new LinalgError(
        "not-finite",
        "the solution overflows.\nScale the right side down, or the matrix up.",
      );
    }
    return copyOut(this.#unknowns === view.length ? view : view.subarray(0, this.#unknowns));
  }

  dispose(): void {
    abandoned?.unregister(this);
    this.#workspace?.release();
    this.#workspace = undefined;
  }

  [Symbol.dispose](): void {
    this.dispose();
  }

  /** The workspace, unless it has been freed. */
  protected live(): Workspace {
    if (this.#workspace) return this.#workspace;
    throw new LinalgError(
      "invalid-use",
      "this factorisation has been disposed of.\nFactor the matrix again.",
    );
  }
}

/** A matrix as the list of its rows. */
export function tabulate(
  rows: number,
  columns: number,
  entry: (row: number, column: number) => number,
): Float64Array[] {
  return Array.from({ length: rows }, (_, i) => {
    const row = new Float64Array(columns);
    for (let j = 0; j < columns; j++) row[j] = entry(i, j);
    return row;
  });
}
