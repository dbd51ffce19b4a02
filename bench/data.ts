import type { Address } from "../src/wasm/kernels/index.js";
import type { Workspace } from "../src/wasm/workspace.js";

/** Reproducible values between −1 and 1 with no pattern that a kernel could profit from. */
export function scattered(index: number): number {
  return Math.sin(index * index + 1);
}

export function filledVector(workspace: Workspace, size: number, entry: (index: number) => number): Address {
  const { address, view } = workspace.vector(size);
  for (let i = 0; i < size; i++) view[i] = entry(i);
  return address;
}

export function scatteredVector(workspace: Workspace, size: number): Address {
  return filledVector(workspace, size, scattered);
}
