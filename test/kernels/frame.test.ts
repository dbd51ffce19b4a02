import fc from "fast-check";
import { expect, test } from "vitest";
import { AdamsSlot, Field, Slot } from "../../src/wasm/kernels/frame.js";
import type { AllKernels } from "../../src/wasm/kernels/index.js";
import { padded } from "../../src/wasm/workspace.js";
import { holds, range, sizes } from "./contract.js";
import { IMPLEMENTATIONS, randomNumbers, withWorkspace } from "./support.js";

type Begin = "beginStep" | "beginAdamsStep";

/** Everything that a whole step leaves behind, from random vectors and uneven spans. */
function takeStep(
  kernels: AllKernels,
  begin: Begin,
  n: number,
  order: number,
  seed: number,
  plain: boolean,
): number[] {
  return withWorkspace(kernels, (workspace) => {
    const random = randomNumbers(seed);
    const filled = (count: number) => {
      const vector = workspace.vector(count * padded(n));
      for (const j of range(count)) for (const i of range(n)) vector.view[j * padded(n) + i] = 2 + random();
      return vector;
    };
    const frame = workspace.vector(AdamsSlot.Length);
    const fields = new Int32Array(workspace.heap.buffer, frame.address, 16);
    const vectors = range(Field.Atol + 1 - Field.History).map((k) => filled(k === 0 ? order + 2 : 1));
    vectors.forEach(({ address }, k) => (fields[Field.History + k] = address));
    vectors[Field.Atol - Field.History].view.fill(1, n);
    fields.set([n, 8 * padded(n)]);
    if (!plain) fields[Field.Atol] = 0;
    frame.view.set([0.5, 1 / n], Slot.Rtol);
    for (const j of range(14)) {
      frame.view[AdamsSlot.Constants + j] = random();
      frame.view[Slot.Spans + j] = j + 1 + 0.4 * random();
      frame.view[Slot.Inverses + j] = 1 / frame.view[Slot.Spans + j];
    }
    frame.view[AdamsSlot.Unit] = 2 + random();
    const sums = [kernels[begin](frame.address, order, 1 + 0.5 * random())];
    sums.push(kernels.correctStep(frame.address, 0.9));
    filled(1).view.forEach((slope, i) => (vectors[Field.Residual - Field.History].view[i] = slope));
    sums.push(kernels.substituteStep(frame.address));
    kernels.measureStep(frame.address);
    kernels.acceptStep(frame.address);
    return [...sums, ...frame.view.subarray(Slot.Rtol), ...vectors.flatMap(({ view }) => [...view])];
  });
}

test.each([
  ["beginStep", 5],
  ["beginAdamsStep", 12],
] as const)("a whole step from %s is the same in WASM and in JavaScript", (begin, max) => {
  holds(
    fc.property(sizes, fc.integer({ min: 1, max }), fc.integer(), fc.boolean(), (...inputs) => {
      const [wasm, twin] = IMPLEMENTATIONS.map(([, kernels]) => takeStep(kernels, begin, ...inputs));
      const differing = wasm.filter(
        (value, i) =>
          !Object.is(value, twin[i]) && !(Math.abs(value - twin[i]) <= 1e-12 * (1 + Math.abs(value))),
      );
      expect(differing).toEqual([]);
    }),
  );
});
