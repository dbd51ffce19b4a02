import { PAGE_BYTES } from "../heap.js";
import type { Address } from "../kernels/index.js";

const IMPORT_SECTION = 2;
const DATA_SECTION = 11;
const [TABLE, MEMORY, GLOBAL, TAG] = [1, 2, 3, 4];
const I32_CONST = 0x41;

/** The addresses that a module may write unasked: its static data, and its stack if it has one. */
export interface Footprint {
  readonly start: Address;
  readonly end: Address;
}

class Reader {
  /** Past the magic number and the version. */
  position = 8;

  constructor(readonly bytes: Uint8Array) {}

  /** In LEB128. */
  number(): number {
    let value = 0;
    for (let scale = 1; ; scale *= 128) {
      const byte = this.bytes[this.position++];
      value += (byte & 0x7f) * scale;
      if (!(byte >= 0x80)) return value;
    }
  }

  skipBlock(): void {
    const length = this.number();
    this.position += length;
  }

  /** Returns the minimum. */
  limits(): number {
    const flags = this.number();
    const minimum = this.number();
    if (flags & 1) this.number();
    return minimum;
  }
}

/**
 * From the page of a valid module's first static data to the size that it asks of its imported memory, which
 * linkers make just large enough for data and stack.
 */
export function readFootprint(bytes: Uint8Array): Footprint {
  const reader = new Reader(bytes);
  let start = 0;
  let end = 0;
  while (reader.position < bytes.length) {
    const id = reader.number();
    const length = reader.number();
    const next = reader.position + length;
    if (id === IMPORT_SECTION) end = PAGE_BYTES * importedPages(reader);
    if (id === DATA_SECTION) start = PAGE_BYTES * Math.floor(lowestData(reader) / PAGE_BYTES);
    reader.position = next;
  }
  return { start: start < end ? start : 0, end };
}

function importedPages(reader: Reader): number {
  for (let count = reader.number(); count > 0; count--) {
    reader.skipBlock();
    reader.skipBlock();
    const kind = reader.number();
    if (kind === MEMORY) return reader.limits();
    reader.number();
    if (kind === TABLE) reader.limits();
    if (kind === GLOBAL || kind === TAG) reader.number();
  }
  return 0;
}

/** 0 where a segment's place is known only as the module runs. */
function lowestData(reader: Reader): Address {
  let lowest = Infinity;
  for (let count = reader.number(); count > 0; count--) {
    if (reader.number() !== 0 || reader.number() !== I32_CONST) return 0;
    lowest = Math.min(lowest, reader.number());
    reader.position++;
    reader.skipBlock();
  }
  return lowest;
}
