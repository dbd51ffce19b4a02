import { FINITE, readList, refuseValue, type NumberRule } from "../core/input.js";
import { copyIn } from "../wasm/transfer.js";
import type { Vector, Workspace } from "../wasm/workspace.js";

export const ANY_NUMBER: NumberRule = { expected: "a number", accepts: () => true };

/** Checks that `value` is a list of finite numbers, without copying it. */
export function finiteList(path: string, value: unknown, length?: number): ArrayLike<number> {
  const list = readList(path, value, length);
  for (let i = 0; i < list.length; i++) {
    if (!Number.isFinite(list[i])) refuseValue(`${path}[${i}]`, FINITE.expected, list[i]);
  }
  return list as ArrayLike<number>;
}

/** A copy in WASM memory of a list of numbers, finite or not. */
export function loadVector(workspace: Workspace, path: string, value: unknown, length?: number): Vector {
  const list = readList(path, value, length);
  const vector = workspace.vector(list.length);
  const { view } = vector;
  if (list instanceof Float64Array) copyIn(list, view);
  else {
    for (let i = 0; i < view.length; i++) {
      const entry = list[i];
      view[i] = typeof entry === "number" ? entry : refuseValue(`${path}[${i}]`, ANY_NUMBER.expected, entry);
    }
  }
  return vector;
}
