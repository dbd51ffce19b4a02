import { allKernels } from "../wasm/extra.js";
import type { Address, AllKernels } from "../wasm/kernels/index.js";
import { loadVector } from "./input.js";
import { borrowing } from "./memory.js";

/** Works on copies of some vectors of length n, at the addresses `at`. `first` is a view of the first. */
export type Operation<T> = (kernels: AllKernels, n: number, at: Address[], first: Float64Array) => T;

/** Runs an operation on the user's vectors, given by the names that messages call them. */
export function onVectors<T>(vectors: Record<string, unknown>, operation: Operation<T>): T {
  return borrowing((workspace) => {
    const at: Address[] = [];
    let first: Float64Array | undefined;
    for (const name of Object.keys(vectors)) {
      const { address, view } = loadVector(workspace, name, vectors[name], first?.length);
      at.push(address);
      first ??= view;
    }
    return operation(allKernels(), first!.length, at, first!);
  });
}
