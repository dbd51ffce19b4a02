import { afterEach, expect } from "vitest";
import { InputError, LinalgError } from "../../src/linalg.js";
import { runtime } from "../../src/wasm/runtime.js";
import { range, sum } from "../kernels/contract.js";

export function expectNoLeaks() {
  afterEach(() => expect(runtime().heap.bytesInUse).toBe(0));
}

export const table = (m: number, n: number, entry: (i: number, j: number) => number) =>
  range(m).map((i) => range(n).map((j) => entry(i, j)));

export const times = (a: ArrayLike<number>[], x: ArrayLike<number>) =>
  a.map((row) => sum(Array.from(row, (value, j) => value * x[j])));

export const distance = (x: ArrayLike<number>, y: ArrayLike<number>) =>
  x.length === y.length ? Math.max(...Array.from(x, (value, i) => Math.abs(value - y[i]))) : NaN;

export function asBand(a: number[][], lower = a.length - 1, upper = a.length - 1) {
  const diagonal = (k: number) =>
    range(Math.max(0, a.length - Math.abs(k))).map((i) => (k < 0 ? a[i - k][i] : a[i][i + k]));
  return { lower, upper, diagonals: range(lower + upper + 1).map((k) => diagonal(k - lower)) };
}

export function asSparse(a: number[][]) {
  const entries = a.flatMap((row, i) => row.flatMap((value, j) => (value === 0 ? [] : [[i, j, value]])));
  const [rows, columns, values] = range(3).map((part) => entries.map((entry) => entry[part]));
  return { size: a.length, rows, columns, values };
}

function thrownBy(call: () => unknown) {
  try {
    call();
  } catch (error) {
    return error;
  }
}

export function failureOf(call: () => unknown) {
  const error = thrownBy(call);
  expect(error).toBeInstanceOf(LinalgError);
  return error as LinalgError;
}

export function expectRefusal(call: () => unknown, option: string, message: RegExp) {
  const error = thrownBy(call);
  expect(error).toBeInstanceOf(InputError);
  expect(error).toMatchObject({ option, message: expect.stringMatching(message) });
}
