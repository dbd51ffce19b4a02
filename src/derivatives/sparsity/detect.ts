// Finds the entries of a Jacobian in a number of evaluations that grows with log n. Each row keeps a list of
// blocks of columns that it may hold. A round splits the blocks and moves them in groups; a row that does not
// change with a group holds none of its blocks. A last round, in groups that share no row, leaves no false entry.
import { colourColumns, groupByColour } from "./colouring.js";
import { compress, entriesOf, type Entries } from "./pattern.js";
import type { Probe } from "./probe.js";

/** Each round splits a block into this many. */
const SPLIT = 4;

/** The first round moves each block on its own, and has at most this many. */
const FIRST_BLOCKS = 48;

/** With this many groups for each entry of the fullest row, a false block has even odds of surviving a round. */
const GROUPS_PER_ENTRY = 2 * SPLIT;

/** A row with more entries than this may be cheaper to settle in the last round. */
const FULL_ROW = 16;

/** The most candidates held at once. */
const MAX_CANDIDATES = 2 ** 26;

interface Candidates {
  readonly rows: Int32Array;
  /** Blocks of columns. */
  readonly columns: Int32Array;
}

/** Undefined once it is clear, or likely, that there are more than `limit` entries. */
export function detectEntries(probe: Probe, limit: number): Entries | undefined {
  const { size } = probe;
  if (size > FIRST_BLOCKS && size * typicalColumn(probe) > Math.min(limit, MAX_CANDIDATES)) return undefined;
  let width = 1;
  while (size > FIRST_BLOCKS * width) width *= SPLIT;
  const first = Math.ceil(size / width);
  const hits = new Int32Array(size);
  let candidates = firstRound(probe, width, hits);
  const lists: Entries[] = [];
  let setAside = 0;
  for (let groups = first; width > 1;) {
    const rounds = Math.log2(width) / Math.log2(SPLIT);
    const counts = new Int32Array(size);
    for (const row of candidates.rows) counts[row]++;
    const settled = hits.map((hit, row) =>
      Number(hit > FULL_ROW && counts[row] * width <= GROUPS_PER_ENTRY * hit * rounds),
    );
    let fullest = 0;
    let open = 0;
    let known = 0;
    for (let row = 0; row < size; row++) {
      if (settled[row]) setAside += counts[row] * width;
      else {
        fullest = Math.max(fullest, hits[row]);
        open += counts[row];
        known += hits[row];
      }
    }
    if (setAside + known > limit || setAside + SPLIT * open > MAX_CANDIDATES) return undefined;
    if (open < candidates.rows.length)
      lists.push(split(candidates, width, size, (row) => settled[row] === 1));

    width /= SPLIT;
    const blocks = Math.ceil(size / width);
    candidates = split(candidates, SPLIT, blocks, (row) => settled[row] === 0);
    // Another prime each round, so that no regular spacing of entries collides twice.
    groups = primeFrom(GROUPS_PER_ENTRY * fullest, groups);
    const colours = Int32Array.from({ length: blocks }, (_, block) => block % groups);
    candidates = sift(probe, candidates, width, colours, hits.fill(0));
  }
  if (first === size) return candidates;
  const likely = compress(size, [candidates, ...lists]);
  return sift(probe, entriesOf(likely) as Candidates, 1, colourColumns(likely), hits);
}

/** The fewest entries in three columns from different parts, which tells a full matrix at once. */
function typicalColumn(probe: Probe): number {
  const masks = new Int32Array(probe.size);
  let fewest = Infinity;
  for (const share of [0.17, 0.53, 0.89]) {
    const column = Math.floor(share * probe.size);
    probe.begin();
    probe.move(column, column + 1);
    probe.mark(masks.fill(0), 1);
    fewest = Math.min(
      fewest,
      masks.reduce((count, mask) => count + mask),
    );
  }
  return fewest;
}

function firstRound(probe: Probe, width: number, hits: Int32Array): Candidates {
  const { size } = probe;
  const rows: number[] = [];
  const columns: number[] = [];
  const masks = new Int32Array(size);
  for (let block = 0; block * width < size; block++) {
    probe.begin();
    probe.move(block * width, Math.min(size, (block + 1) * width));
    probe.mark(masks.fill(0), 1);
    for (let row = 0; row < size; row++) {
      if (masks[row] === 0) continue;
      rows.push(row);
      columns.push(block);
      hits[row]++;
    }
  }
  return { rows: new Int32Array(rows), columns: new Int32Array(columns) };
}

/** Cuts each block of the chosen rows into `parts`, of which those below `end` exist. */
function split(from: Candidates, parts: number, end: number, chosen: (row: number) => boolean): Candidates {
  let count = 0;
  for (const row of from.rows) if (chosen(row)) count += parts;
  const rows = new Int32Array(count);
  const columns = new Int32Array(count);
  count = 0;
  for (let k = 0; k < from.rows.length; k++) {
    if (!chosen(from.rows[k])) continue;
    const first = from.columns[k] * parts;
    for (let part = first; part < first + parts && part < end; part++) {
      rows[count] = from.rows[k];
      columns[count++] = part;
    }
  }
  return { rows: rows.subarray(0, count), columns: columns.subarray(0, count) };
}

/** Moves the blocks a colour at a time, and keeps the candidates whose row changed. `hits` counts those changes. */
function sift(
  probe: Probe,
  { rows, columns }: Candidates,
  width: number,
  colours: Int32Array,
  hits: Int32Array,
): Candidates {
  const { size } = probe;
  const blocks = new Int32Array(colours.length);
  const starts = groupByColour(colours, blocks);
  const masks = new Int32Array(size);
  let count = rows.length;
  for (let batch = 0; batch < starts.length - 1 && count > 0; batch += 32) {
    masks.fill(0);
    for (let colour = batch; colour < Math.min(batch + 32, starts.length - 1); colour++) {
      probe.begin();
      for (let k = starts[colour]; k < starts[colour + 1]; k++) {
        probe.move(blocks[k] * width, Math.min(size, (blocks[k] + 1) * width));
      }
      probe.mark(masks, 1 << (colour - batch));
    }
    for (let row = 0; row < size; row++)
      for (let mask = masks[row]; mask !== 0; mask &= mask - 1) hits[row]++;
    const before = count;
    count = 0;
    for (let k = 0; k < before; k++) {
      const bit = colours[columns[k]] - batch;
      if (bit >>> 5 === 0 && (masks[rows[k]] & (1 << bit)) === 0) continue;
      rows[count] = rows[k];
      columns[count++] = columns[k];
    }
  }
  return { rows: rows.subarray(0, count), columns: columns.subarray(0, count) };
}

function primeFrom(least: number, other: number): number {
  for (let candidate = least | 1; ; candidate += 2) {
    let divisor = 3;
    while (divisor * divisor <= candidate && candidate % divisor !== 0) divisor += 2;
    if (divisor * divisor > candidate && candidate !== other) return candidate;
  }
}
