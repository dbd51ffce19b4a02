import fc from "fast-check";
import { afterEach, expect, test, vi } from "vitest";
import { twin } from "../../bench/twin/index.js";
import { runtime } from "../../src/wasm/runtime.js";
import { padded, Workspace } from "../../src/wasm/workspace.js";
import { IMPLEMENTATIONS, SEEDED, withWorkspace } from "../kernels/support.js";

const { heap, kernels } = runtime();

afterEach(() => {
  vi.restoreAllMocks();
  expect(heap.bytesInUse).toBe(0);
});

test.each(IMPLEMENTATIONS)(
  "in %s, vectors are aligned, apart and zero, even in reused memory",
  (_name, kernels) => {
    const requests = fc.array(
      fc.tuple(fc.oneof(fc.nat(70), fc.nat(700)), fc.constantFrom("vector", "indices")),
      {
        maxLength: 40,
        size: "max",
      },
    );
    const property = fc.property(requests, (requests) => {
      withWorkspace(kernels, (workspace) => {
        const blocks = requests.map(([length, kind], i) => {
          const { address, view } = workspace[kind](length);
          expect([address % 16, view.byteOffset, view.length]).toEqual([0, address, length]);
          expect(address).toBeGreaterThan(0);
          const block = new Float64Array(heap.buffer, address, padded(Math.ceil(view.byteLength / 8)));
          expect(block.every((value) => value === 0)).toBe(true);
          return block.fill(i + 1);
        });
        expect(blocks.every((block, i) => block.every((value) => value === i + 1))).toBe(true);
      });
    });
    fc.assert(property, { ...SEEDED, numRuns: 50 });
  },
);

test("the vectors of a small solve share one block", () => {
  const allocate = vi.spyOn(heap, "allocate");
  withWorkspace(kernels, (workspace) => {
    for (let i = 0; i < 50; i++) workspace.vector(3);
  });
  expect(allocate).toHaveBeenCalledOnce();
});

test("a view made before the memory grew still sees what kernels write", () => {
  withWorkspace(kernels, (workspace) => {
    const early = workspace.vector(3);
    const before = heap.buffer.byteLength;
    const late = workspace.vector(before / 8);
    expect(heap.buffer.byteLength).toBeGreaterThan(before);
    late.view.set([1, 2, 3], late.view.length - 3);
    kernels.copy(3, late.address + before - 24, early.address);
    expect([...early.view]).toEqual([1, 2, 3]);
  });
});

test("a child shares its parent's kernels, counts in its bytes, and can go first", () => {
  withWorkspace(twin, (parent) => {
    parent.doubles(1000);
    const child = parent.child();
    child.doubles(2000);
    child.child().doubles(4000);
    expect(child.kernels).toBe(twin);
    expect([parent.bytes, child.bytes, heap.bytesInUse]).toEqual([56_000, 48_000, 56_000]);
    child.release();
    expect([parent.bytes, child.bytes, heap.bytesInUse]).toEqual([8000, 0, 8000]);
  });
});

test("release frees every descendant, and a second one frees nothing", () => {
  const parent = new Workspace();
  const children = [parent.child(), parent.child(), parent.child()];
  for (const workspace of [parent, ...children, children[1].child()]) workspace.doubles(3);
  parent.release();
  expect([parent.bytes, heap.bytesInUse]).toEqual([0, 0]);

  const free = vi.spyOn(heap, "free");
  for (const workspace of [parent, ...children]) workspace.release();
  expect(free).not.toHaveBeenCalled();
});

test("running out of memory leaves a workspace usable, and nothing behind", () => {
  withWorkspace(kernels, (workspace) => {
    workspace.doubles(1000);
    expect(() => workspace.doubles(2 ** 29)).toThrow(expect.objectContaining({ code: "out-of-memory" }));
    expect(workspace.bytes).toBe(8000);
    expect([...workspace.vector(2).view]).toEqual([0, 0]);
  });
});
