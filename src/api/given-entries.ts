import { callbackFailure } from "../core/failure.js";
import { weyl } from "../core/weyl.js";
import { bindSolver } from "../linear/solver.js";
import type { LinearSolver } from "../linear/types.js";
import { checkWritten } from "../model/returned.js";
import type { Linearization } from "../derivatives/linearization.js";
import { RecordingMatrix } from "../derivatives/matrix.js";
import type { Matrix, MatrixLayout } from "../derivatives/types.js";
import type { Grid } from "../derivatives/check/quotients.js";

/** The user's derivatives at one α, by the key row + column·size. Entries that are left out are zero. */
export type GivenEntries = Map<number, number>;

type Storage = Pick<Matrix, "data" | "layout">;

/** Calls `jacobian` with a matrix that has room for any entry, and the raw storage that `solver` would offer. */
export function readJacobian(system: Linearization, alpha: number, solver: LinearSolver): GivenEntries {
  const { model, callbacks } = system;
  const { size } = model;
  const entries: GivenEntries = new Map();
  let storage: Storage | undefined;
  const write = (row: number, column: number, value: number, adds: boolean): void => {
    // This refuses an entry outside the matrix.
    new RecordingMatrix(size).set(row, column, value);
    const key = row + column * size;
    const total = value + (adds ? (entries.get(key) ?? 0) : 0);
    if (total === 0) entries.delete(key);
    else entries.set(key, total);
  };
  const matrix: Matrix = {
    set: (row, column, value) => write(row, column, value, false),
    add: (row, column, value) => write(row, column, value, true),
    get data() {
      return (storage ??= findStorage(system, solver)).data;
    },
    get layout() {
      return (storage ??= findStorage(system, solver)).layout;
    },
  };
  let returned: unknown;
  try {
    const { t, y, yp } = system;
    returned = callbacks.jacobian?.(t, y.view.slice(), yp.view.slice(), alpha, matrix, model.params.view);
  } catch (cause) {
    throw callbackFailure("jacobian", cause);
  }
  checkWritten("jacobian", returned, entries.size > 0 ? [1] : (storage?.data ?? []), 0, "J");
  if (!storage) return entries;
  const { data, layout } = storage;
  for (let j = 0; j < size; j++) {
    if (layout.kind === "sparse") {
      for (let k = layout.columnStarts[j]; k < layout.columnStarts[j + 1]; k++)
        write(layout.rowIndices[k], j, data[k], true);
    } else {
      for (let i = Math.max(0, j - layout.upper); i < size && i <= j + layout.lower; i++)
        write(i, j, data[layout.offset + i + j * layout.stride], true);
    }
  }
  return entries;
}

/** Sets the solver up once, to see which storage it hands to a `jacobian`. Dense, if it hands over none. */
function findStorage(system: Linearization, solver: LinearSolver): Storage {
  const { size } = system.model;
  let found: Storage | undefined;
  const jacobian = (...[, , , , matrix]: [number, unknown, unknown, number, Matrix]): void => {
    const { data, layout } = matrix;
    const copy: MatrixLayout =
      layout.kind === "sparse"
        ? { ...layout, columnStarts: layout.columnStarts.slice(), rowIndices: layout.rowIndices.slice() }
        : layout;
    found = { data: new Float64Array(data.length), layout: copy };
  };
  const spy = Object.create(system, { callbacks: { value: { jacobian } } }) as Linearization;
  const engine = bindSolver(solver, spy);
  try {
    engine.setup(true);
  } finally {
    engine.dispose?.();
  }
  return (
    found ?? {
      data: new Float64Array(size * size),
      layout: { kind: "dense", offset: 0, stride: size, lower: size - 1, upper: size - 1 },
    }
  );
}

/** Recovers the entries behind `jacobianTimes`, from one product for each group of columns. */
export function readProducts(system: Linearization, alpha: number, { pattern, groups }: Grid): GivenEntries {
  const { model, callbacks, t, y, yp } = system;
  const { size, columnStarts, rowIndices } = pattern;
  const entries: GivenEntries = new Map();
  const multiply = (columns: Int32Array, weight = (_: number): number => 1): Float64Array => {
    const v = new Float64Array(size);
    const out = v.map(() => NaN);
    for (const j of columns) v[j] = weight(j);
    let returned: unknown;
    try {
      returned = callbacks.jacobianTimes?.(
        t,
        y.view.slice(),
        yp.view.slice(),
        alpha,
        v,
        out,
        model.params.view,
      );
    } catch (cause) {
      throw callbackFailure("jacobianTimes", cause);
    }
    checkWritten("jacobianTimes", returned, out);
    return out;
  };
  for (let group of groups) {
    const product = multiply(group);
    const uneven = multiply(group, weyl);
    let shared: { row: number; column: number } | undefined;
    for (const j of group) {
      for (let k = columnStarts[j]; k < columnStarts[j + 1]; k++) {
        const row = rowIndices[k];
        let value = product[row];
        // An entry that F lacks may share the row, and then the product does not scale as this column does.
        if (!shared && Math.abs(uneven[row] - weyl(j) * value) > 1e-6 * Math.abs(value)) {
          value = multiply(Int32Array.of(j))[row];
          shared = { row, column: j };
        }
        entries.set(row + j * size, value);
        product[row] -= value;
      }
    }
    // What is left comes from entries that F lacks. Halving finds the column of the first.
    const row = product.findIndex((value) => value !== 0);
    if (row < 0) continue;
    if (row === shared?.row) group = group.filter((j) => j !== shared.column);
    if (group.length === 0) continue;
    while (group.length > 1) {
      const half = group.subarray(0, group.length >> 1);
      group = multiply(half)[row] !== 0 ? half : group.subarray(half.length);
    }
    entries.set(row + group[0] * size, multiply(group)[row]);
  }
  return entries;
}
