import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { REPOSITORY } from "./commands.js";

/** Robertson's problem at t = 4e5, from the output of the SUNDIALS examples. */
const FINAL_STATE = [4.938e-3, 1.985e-8, 0.99506];

/** The README's first block of TypeScript or JavaScript. */
export function readmeExample() {
  const block = /^```(?:ts|js)\r?\n(.*?)^```/ms.exec(readFileSync(join(REPOSITORY, "README.md"), "utf8"));
  if (!block) throw new Error("README.md has no ts or js code block.");
  return block[1];
}

/** The last numbers in the example's output have to be the final state, to three digits. */
export function expectFinalState(output: string) {
  const numbers = (output.match(/-?\d+(\.\d+)?(e[-+]?\d+)?/g) ?? []).map(Number);
  const ratios = numbers.slice(-FINAL_STATE.length).map((value, i) => value / FINAL_STATE[i]);
  expect(ratios, output).toEqual(FINAL_STATE.map(() => expect.closeTo(1, 3)));
}
