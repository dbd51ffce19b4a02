import { Failure } from "../core/failure.js";
import { formatBytes } from "../core/format.js";
import type { Address } from "./kernels/index.js";

export const PAGE_BYTES = 65536;

/** Blocks start on cache lines. */
const ALIGNMENT = 64;

interface Gap {
  start: Address;
  end: Address;
}

function aligned(bytes: number): number {
  return Math.max(1, Math.ceil(bytes / ALIGNMENT)) * ALIGNMENT;
}

/** A first-fit allocator over the shared memory. Its free list is kept outside that memory. */
export class Heap {
  /** The whole memory. Growth replaces these three, though older views stay valid for what they cover. */
  buffer!: ArrayBufferLike;
  doubles!: Float64Array;
  integers!: Int32Array;
  bytesInUse = 0;
  /** Free ranges below `top`, in order of address, none touching another. */
  readonly gaps: Gap[] = [];
  /** Address 0 is never given out, so that kernels can take it as "none". */
  top: Address = ALIGNMENT;

  /** @internal Kept out of the declarations, whose readers may have no `WebAssembly` types. */
  constructor(
    private readonly memory: WebAssembly.Memory,
    readonly maximumBytes: number,
  ) {
    this.refreshViews();
  }

  /** A block of unspecified content. */
  allocate(bytes: number): Address {
    const size = aligned(bytes);
    const address = this.takeFromGap(size) ?? this.takeFromTop(size);
    this.bytesInUse += size;
    return address;
  }

  /** Throws if this much more could never be had. */
  checkRoom(bytes: number): void {
    if (this.bytesInUse + bytes > this.maximumBytes) throw this.exhausted(bytes);
  }

  free(address: Address, bytes: number): void {
    const { gaps } = this;
    const freed = { start: address, end: address + aligned(bytes) };
    this.bytesInUse -= freed.end - freed.start;
    let index = this.firstGapAfter(address);
    if (index < gaps.length && gaps[index].start === freed.end) freed.end = gaps.splice(index, 1)[0].end;
    if (index > 0 && gaps[index - 1].end === address) freed.start = gaps.splice(--index, 1)[0].start;
    if (freed.end === this.top) this.top = freed.start;
    else gaps.splice(index, 0, freed);
  }

  private firstGapAfter(address: Address): number {
    let low = 0;
    let high = this.gaps.length;
    while (low < high) {
      const middle = (low + high) >>> 1;
      if (this.gaps[middle].start < address) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  private takeFromGap(size: number): Address | undefined {
    const index = this.gaps.findIndex((gap) => gap.end - gap.start >= size);
    if (index < 0) return undefined;
    const gap = this.gaps[index];
    gap.start += size;
    if (gap.start === gap.end) this.gaps.splice(index, 1);
    return gap.start - size;
  }

  private takeFromTop(size: number): Address {
    const address = this.top;
    // The spare line lets a kernel form the address just past a block without wrapping round.
    const needed = address + size + ALIGNMENT;
    const present = this.doubles.length * 8;
    if (needed > present) {
      const generous = Math.min(Math.max(needed, 1.5 * present), this.maximumBytes);
      if (needed > this.maximumBytes || !(this.grow(generous - present) || this.grow(needed - present))) {
        throw this.exhausted(size);
      }
    }
    this.top += size;
    return address;
  }

  private exhausted(size: number): Failure {
    return new Failure(
      "out-of-memory",
      `${formatBytes(size)} more of WebAssembly memory could not be had, with ${formatBytes(this.bytesInUse)} ` +
        `in use and a limit of ${formatBytes(this.maximumBytes)}.\n` +
        "Dispose of solvers that are no longer needed, or choose a linear solver that stores less.",
    );
  }

  private grow(bytes: number): boolean {
    try {
      this.memory.grow(Math.ceil(bytes / PAGE_BYTES));
    } catch {
      return false;
    }
    this.refreshViews();
    return true;
  }

  private refreshViews(): void {
    this.buffer = this.memory.buffer;
    this.doubles = new Float64Array(this.buffer);
    this.integers = new Int32Array(this.buffer);
  }
}
