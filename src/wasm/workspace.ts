import type { Heap } from "./heap.js";
import type { Address, Kernels } from "./kernels/index.js";
import { runtime } from "./runtime.js";

/** Doubles in WASM memory: the address is for kernels, the view for TypeScript and callbacks. */
export interface Vector {
  readonly address: Address;
  readonly view: Float64Array;
}

/** 32-bit integers in WASM memory. */
export interface IndexVector {
  readonly address: Address;
  readonly view: Int32Array;
}

/** Small requests share blocks of this size, so that a small solve calls the allocator once or twice. */
const POOL_BYTES = 4096;
const LARGEST_POOLED = 512;

/** The length of a vector with its padding: fused kernels work on whole `f64x2` pairs. */
export function padded(length: number): number {
  return length + (length % 2);
}

/** The memory of one solve, freed all at once, and the kernels that work on it. */
export class Workspace {
  readonly heap: Heap = runtime().heap;
  /** Address and size of each block, in turn. */
  private readonly blocks: number[] = [];
  private poolNext: Address = 0;
  private poolEnd: Address = 0;
  private ownBytes = 0;
  private readonly children = new Set<Workspace>();

  constructor(
    readonly kernels: Kernels = runtime().kernels,
    private readonly parent?: Workspace,
  ) {}

  /** What this workspace and its children hold now. */
  get bytes(): number {
    let total = this.ownBytes;
    for (const child of this.children) total += child.bytes;
    return total;
  }

  /** `length` zeros and their padding, aligned to 16 bytes. */
  doubles(length: number): Address {
    const bytes = padded(length) * 8;
    const address = bytes > LARGEST_POOLED ? this.block(bytes) : this.pooled(bytes);
    this.kernels.fill(padded(length), 0, address);
    return address;
  }

  /** A vector of zeros. The view leaves out the padding, which must stay zero. */
  vector(length: number): Vector {
    const address = this.doubles(length);
    return { address, view: new Float64Array(this.heap.buffer, address, length) };
  }

  /** A vector of integer zeros. */
  indices(length: number): IndexVector {
    const address = this.doubles(Math.ceil(length / 2));
    return { address, view: new Int32Array(this.heap.buffer, address, length) };
  }

  /** A workspace that can be released early, and otherwise goes with this one. */
  child(): Workspace {
    const child = new (this.constructor as typeof Workspace)(this.kernels, this);
    this.children.add(child);
    return child;
  }

  /** Frees everything. A second call does nothing. */
  release(): void {
    for (const child of this.children) child.release();
    const { blocks } = this;
    for (let i = blocks.length - 2; i >= 0; i -= 2) this.heap.free(blocks[i], blocks[i + 1]);
    blocks.length = this.ownBytes = this.poolNext = this.poolEnd = 0;
    this.parent?.children.delete(this);
  }

  private block(bytes: number): Address {
    const address = this.heap.allocate(bytes);
    this.blocks.push(address, bytes);
    this.ownBytes += bytes;
    return address;
  }

  private pooled(bytes: number): Address {
    if (this.poolNext + bytes >= this.poolEnd) {
      this.poolNext = this.block(POOL_BYTES);
      this.poolEnd = this.poolNext + POOL_BYTES;
    }
    this.poolNext += bytes;
    return this.poolNext - bytes;
  }
}
