import type { Heap } from "../heap.js";
import type { Address } from "../kernels/index.js";
import type { Footprint } from "./footprint.js";

/** The allocator never gives out the first line of the memory. */
const LINE_BYTES = 64;

/** Nothing computes this by chance. */
const GUARD = -7.297352569311e-287;

/** A module's own range of the memory, kept from the allocator, with a line after it that shows an overrun. */
export class Reservation {
  private readonly guard: Float64Array;

  private constructor(
    private readonly heap: Heap,
    private readonly start: Address,
    private readonly end: Address,
  ) {
    // A module takes its memory for fresh.
    heap.doubles.fill(0, start / 8, end / 8);
    this.guard = heap.doubles.subarray(end / 8, (end + LINE_BYTES) / 8).fill(GUARD);
  }

  /** Undefined if any of the range is in use. */
  static make(heap: Heap, footprint: Footprint): Reservation | undefined {
    const start = Math.max(footprint.start, LINE_BYTES);
    const { end } = footprint;
    const bytes = end + LINE_BYTES - start;
    // The allocator gives out the lowest free address, so all that is free below is taken for a moment.
    const fillers: [address: Address, bytes: number][] = [];
    try {
      for (;;) {
        const gap = heap.gaps.at(0) ?? { start: heap.top, end: Infinity };
        if (gap.start >= start) break;
        const size = Math.min(start, gap.end) - gap.start;
        fillers.push([heap.allocate(size), size]);
      }
      const address = heap.allocate(bytes);
      if (address === start) return new Reservation(heap, start, end);
      heap.free(address, bytes);
      return undefined;
    } finally {
      for (const filler of fillers) heap.free(...filler);
    }
  }

  get overrun(): boolean {
    const { guard } = this;
    for (let i = 0; i < guard.length; i++) if (guard[i] !== GUARD) return true;
    return false;
  }

  release(): void {
    this.heap.free(this.start, this.end + LINE_BYTES - this.start);
  }
}
