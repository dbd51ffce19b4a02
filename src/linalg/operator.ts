// A user's matrix and preconditioner, as the Krylov methods see them.
import { callUser } from "../core/failure.js";
import { refuse } from "../core/input.js";
import { writeHeader } from "../derivatives/layout.js";
import type { Operator } from "../linear/krylov/operator.js";
import type { Address } from "../wasm/kernels/index.js";
import type { Vector, Workspace } from "../wasm/workspace.js";
import { LinalgError } from "./error.js";
import { GivenBand, GivenSparse, readMatrix } from "./matrices.js";
import { SparseStorage } from "./sparse-storage.js";
import type { LinearMap } from "./types.js";

/** Writes the image of `x`, which is left as it is, to `out`. */
type Apply = (x: Vector, out: Vector) => void;

export function callbackMap(workspace: Workspace, size: number, name: string, callback: LinearMap): Apply {
  const { kernels } = workspace;
  // The callback gets a copy, so that it cannot spoil the method's vectors.
  const staged = workspace.vector(size);
  return (x, out) => {
    kernels.copy(size, x.address, staged.address);
    kernels.fill(size, 0, out.address);
    const returned = callUser(name, () => callback(staged.view, out.view));
    if (
      typeof returned === "object" &&
      returned !== null &&
      returned !== out.view &&
      ("length" in returned || "then" in returned)
    ) {
      refuse(name, "must write its result into its second argument, and not return it or be async.");
    }
    if (
      !(kernels.maxAbsolute(size, out.address) < Infinity) &&
      kernels.maxAbsolute(size, x.address) < Infinity
    ) {
      throw new LinalgError(
        "not-finite",
        `${name} wrote NaN or an infinity.\nLook for a division by zero, or an index out of range.`,
      );
    }
  };
}

/** Copies a matrix of any form to WASM memory. */
export function matrixMap(workspace: Workspace, size: number, matrix: unknown): Apply {
  const given = readMatrix(matrix);
  if (given.rowCount !== size || given.columnCount !== size) {
    refuse("matrix", `is ${given.rowCount} by ${given.columnCount}, but b has ${size} entries.`);
  }
  let layout: Address;
  let values: Vector;
  if (given instanceof GivenSparse) {
    const storage = new SparseStorage(workspace, given);
    layout = storage.layout.address;
    values = workspace.vector(storage.layout.length);
    storage.add(given.values, values.view, 0);
  } else {
    const isBand = given instanceof GivenBand;
    const lower = isBand ? Math.min(given.lower, size - 1) : size - 1;
    const upper = isBand ? Math.min(given.upper, size - 1) : size - 1;
    const [offset, stride] = isBand ? [upper, lower + upper] : [0, size];
    layout = writeHeader(workspace, size, { lower, upper, offset, stride });
    values = workspace.vector(offset + size + (size - 1) * stride);
    given.store(values.view, offset, stride);
  }
  return (x, out) => workspace.kernels.multiplyMatrix(layout, values.address, 0, x.address, out.address);
}

/** Unweighted, and preconditioned on the right, so that the residual which the methods reduce is b − A·x itself. */
export function plainOperator(
  workspace: Workspace,
  size: number,
  times: Apply,
  precondition?: Apply,
): Operator {
  const ones = workspace.doubles(size);
  workspace.kernels.fill(size, 1, ones);
  return {
    side: precondition ? "right" : "none",
    weights: ones,
    scales: ones,
    offset: 0,
    multiply(v, _norm, out) {
      times(v, out);
      return 1;
    },
    precondition(r, z) {
      precondition?.(r, z);
      return true;
    },
  };
}
