import fc from "fast-check";
import { expect, test, vi } from "vitest";
import { Failure } from "../../src/core/failure.js";
import { Heap, PAGE_BYTES } from "../../src/wasm/heap.js";
import { SEEDED } from "../kernels/support.js";

/** `grantedPages` is where the system stops, which may be short of the limit that the heap was told. */
function smallHeap(limitPages: number, grantedPages = limitPages) {
  const memory = new WebAssembly.Memory({ initial: 1, maximum: grantedPages, shared: true });
  return { memory, heap: new Heap(memory, limitPages * PAGE_BYTES) };
}

test("blocks are aligned and apart, and freeing them in any order leaves one free range", () => {
  const actions = fc.array(
    fc.record({ frees: fc.boolean(), amount: fc.oneof(fc.nat(200), fc.nat(40_000)) }),
    {
      maxLength: 60,
      size: "max",
    },
  );
  const property = fc.property(actions, (actions) => {
    const { heap } = smallHeap(64);
    const first = heap.allocate(1);
    heap.free(first, 1);
    const live: { address: number; bytes: number }[] = [];
    for (const { frees, amount } of actions) {
      if (frees && live.length > 0) {
        const [{ address, bytes }] = live.splice(amount % live.length, 1);
        heap.free(address, bytes);
        continue;
      }
      const address = heap.allocate(amount);
      expect(address).toBeGreaterThan(0);
      expect(address % 64).toBe(0);
      expect(address + amount).toBeLessThan(heap.buffer.byteLength);
      expect(
        live.filter(
          (block) => block.address < address + (amount || 1) && address < block.address + (block.bytes || 1),
        ),
      ).toEqual([]);
      live.push({ address, bytes: amount });
    }
    expect(heap.bytesInUse).toBeGreaterThanOrEqual(live.reduce((total, { bytes }) => total + bytes, 0));
    for (const { address, bytes } of live) heap.free(address, bytes);
    expect(heap.bytesInUse).toBe(0);
    expect(heap.allocate(63 * PAGE_BYTES)).toBe(first);
  });
  fc.assert(property, { ...SEEDED, numRuns: 100 });
});

test.each(["012", "021", "102", "120", "201", "210"])("neighbours freed in the order %s merge", (order) => {
  const { heap } = smallHeap(1);
  // The fourth block keeps the others from simply going back to the top.
  const blocks = Array.from({ length: 4 }, () => heap.allocate(128));
  for (const which of order) heap.free(blocks[Number(which)], 128);
  expect(heap.allocate(3 * 128)).toBe(blocks[0]);
  expect(heap.allocate(1)).toBe(blocks[3] + 128);
});

test("a request takes the first gap that fits, and leaves the rest of it", () => {
  const { heap } = smallHeap(1);
  const [narrow, , wide] = [64, 64, 256, 64].map((bytes) => heap.allocate(bytes));
  heap.free(wide, 256);
  heap.free(narrow, 64);
  expect([128, 64, 128].map((bytes) => heap.allocate(bytes))).toEqual([wide, narrow, wide + 128]);
});

test("growth keeps older views alive, and the heap's own cover the new memory", () => {
  const { heap, memory } = smallHeap(16);
  const address = heap.allocate(16);
  const early = new Float64Array(heap.buffer, address, 2);
  early[0] = 1.5;
  const end = heap.allocate(10 * PAGE_BYTES) + 10 * PAGE_BYTES;
  early[1] = 2.5;
  expect([...heap.doubles.subarray(address / 8, address / 8 + 2)]).toEqual([1.5, 2.5]);
  expect(memory.buffer.byteLength).toBeGreaterThan(end);
  for (const view of [heap.doubles, heap.integers]) expect(view.byteLength).toBe(memory.buffer.byteLength);
});

test("many small requests grow the memory only a few times", () => {
  const { heap, memory } = smallHeap(256);
  const grow = vi.spyOn(memory, "grow");
  for (let i = 0; i < 250; i++) heap.allocate(PAGE_BYTES);
  expect(grow.mock.calls.length).toBeLessThan(15);
});

test("where the system refuses room to spare, the heap takes only what it needs", () => {
  const { heap, memory } = smallHeap(64, 11);
  heap.allocate(9 * PAGE_BYTES);
  heap.allocate(PAGE_BYTES);
  expect(memory.buffer.byteLength).toBe(11 * PAGE_BYTES);
});

test.each([
  ["its limit", 4, 4 * PAGE_BYTES],
  ["what the system grants", 64, 4 * PAGE_BYTES],
  ["any 32-bit address", 64, 2 ** 40],
])("a request beyond %s fails and leaves the heap as it was", (_reason, limitPages, bytes) => {
  const { heap } = smallHeap(limitPages, 4);
  const held = heap.allocate(64);
  expect(() => heap.allocate(bytes)).toThrow(Failure);
  expect(() => heap.allocate(bytes)).toThrow(expect.objectContaining({ code: "out-of-memory" }));
  expect(() => heap.allocate(bytes)).toThrow(/Dispose of solvers/);
  expect(heap.bytesInUse).toBe(64);
  expect(heap.allocate(3 * PAGE_BYTES)).toBe(held + 64);
});
