// Approximate minimum degree on a quotient graph (Amestoy, Davis and Duff, 1996). Nodes are ranked by the fill
// that their degree implies, per unknown eliminated (Rothberg and Eisenstat, 1998).
import type { Pattern } from "../../../derivatives/sparsity/pattern.js";
import { filled, withRoom } from "./lists.js";
import { DENSE, MERGED, postorder } from "./postorder.js";

/** A node with this many times the mean number of neighbours, and over 2√n, would slow every step, and goes last. */
const DENSE_RATIO = 20;
/** Ranks are whole numbers, with this many to a unit of degree. */
const RANK_RESOLUTION = 4;
/**
 * A solve along one long chain waits for each result in turn. Raising the rank with the depth, just enough to
 * pass the inner nodes of a chain, cuts it into pieces that the processor overlaps, at the price of a little fill.
 */
const DEPTH_PER_RANK = 32;
const MOST_FOR_DEPTH = 10;
/** A node of a chain has two neighbours in it, and perhaps a dense one. */
const CHAIN_DEGREE = 3;

/** The root of the fill for each of `weight` unknowns, `joined` of whose neighbours are a clique already. */
function rankOf(degree: number, joined: number, weight: number): number {
  return (RANK_RESOLUTION * Math.sqrt(((degree - joined) * (degree + joined - 1)) / weight)) | 0;
}

interface Ordering {
  /** The columns, in the order of their elimination. */
  readonly columns: Int32Array;
  /** The entries below the diagonal of L, without dense rows, if the pattern is symmetric and no pivot moves. */
  readonly fill: number;
}

/** Orders the graph of B + Bᵀ, where row j of B is row `rowOf[j]` of the pattern. Row n is ignored. */
export function orderColumns(pattern: Pattern, rowOf: Int32Array): Ordering {
  const graph = new QuotientGraph(pattern, rowOf);
  while (graph.remaining > 0) graph.eliminate();
  return { columns: postorder(graph.removed, graph.parents, graph.statuses), fill: graph.fill };
}

/** A node is a variable until it is eliminated, and then an element: the clique of its neighbours. */
class QuotientGraph {
  /** Unknowns not yet eliminated or set aside. */
  remaining: number;
  fill = 0;
  private readonly size: number;
  /** Each node's list. A variable has its elements, up to `splits`, and then its variables. */
  private pool: Int32Array;
  private top = 0;
  private readonly starts: Int32Array;
  private readonly splits: Int32Array;
  private readonly ends: Int32Array;
  /** The unknowns that a variable stands for; negated while it is in the newest element; 0 once it is gone. */
  private readonly weights: Int32Array;
  /** A bound on a variable's outside neighbours, or the unknowns in an element. */
  private readonly degrees: Int32Array;
  /** The node that absorbed this one, or −1. */
  readonly parents: Int32Array;
  /** The longest sequence of eliminations that a variable waits for. */
  private readonly depths: Int32Array;
  /** The unknowns of an element that lie outside the element `measuredFor` it. */
  private readonly outside: Int32Array;
  private readonly measuredFor: Int32Array;
  private readonly marks: Int32Array;
  private mark = 0;
  /** Rings of the variables of equal rank; that of rank r passes through node `size + r`. */
  private readonly next: Int32Array;
  private readonly previous: Int32Array;
  private lowest = 0;
  private readonly hashHeads: Int32Array;
  /** The nodes that are no longer variables, in the order of their removal. */
  readonly removed: Int32Array;
  readonly statuses: Int32Array;
  private removedCount = 0;

  constructor({ size, columnStarts, rowIndices }: Pattern, rowOf: Int32Array) {
    this.size = this.remaining = size;
    const starts = (this.starts = new Int32Array(size + 1));
    const nodeOf = filled(size + 1, size);
    for (let j = 0; j < size; j++) nodeOf[rowOf[j]] = j;
    for (let k = 0; k < columnStarts[size]; k++) starts[nodeOf[rowIndices[k]]]++;
    for (let j = 0; j < size; j++) {
      const length = starts[j] + columnStarts[j + 1] - columnStarts[j];
      starts[j] = this.top;
      this.top += length;
    }
    const pool = (this.pool = new Int32Array(2 * this.top));
    const ends = (this.ends = starts.slice());
    this.splits = starts.slice();
    this.weights = filled(size + 1, 1);
    this.degrees = new Int32Array(size + 1);
    this.parents = filled(size + 1, -1);
    this.depths = new Int32Array(size + 1);
    this.outside = new Int32Array(size + 1);
    this.measuredFor = filled(size + 1, -1);
    this.marks = new Int32Array(size + 1);
    this.hashHeads = filled(size + 1, -1);
    this.removed = new Int32Array(size);
    this.statuses = new Int32Array(size + 1);
    this.next = new Int32Array((1 + RANK_RESOLUTION) * size + MOST_FOR_DEPTH);
    for (let i = size; i < this.next.length; i++) this.next[i] = i;
    this.previous = this.next.slice();
    for (let j = 0; j < size; j++) {
      for (let k = columnStarts[j]; k < columnStarts[j + 1]; k++) {
        const i = nodeOf[rowIndices[k]];
        if (i === j || i === size) continue;
        pool[ends[i]++] = j;
        pool[ends[j]++] = i;
      }
    }
    const denseDegree = Math.max(2 * Math.sqrt(size), (DENSE_RATIO * columnStarts[size]) / size);
    for (let j = 0; j < size; j++) this.initializeVariable(j, denseDegree);
    // Ties go to the node linked last, so new pieces of a chain start at these, away from the piece that has stopped.
    for (let j = 0; j < size; j += 2 * DEPTH_PER_RANK) {
      if (this.degrees[j] > CHAIN_DEGREE || this.statuses[j] === DENSE) continue;
      this.unlink(j);
      this.link(j, rankOf(this.degrees[j], 0, 1));
    }
  }

  eliminate(): void {
    const { size, next, weights } = this;
    while (next[size + this.lowest] >= size) this.lowest++;
    const pivot = next[size + this.lowest];
    const before = this.remaining;
    this.remaining -= weights[pivot];
    this.unlink(pivot);
    weights[pivot] = 0;
    this.formElement(pivot);
    const { pool, starts, ends, degrees, depths } = this;
    const start = starts[pivot];
    const end = ends[pivot];
    for (let k = start; k < end; k++) this.measureElements(pool[k], pivot);
    for (let k = start; k < end; k++) this.updateVariable(pool[k], pivot);
    for (let k = start; k < end; k++) if (weights[pool[k]] < 0) this.mergeIndistinguishable(pool[k]);
    const clique = degrees[pivot];
    this.top = start;
    for (let k = start; k < end; k++) {
      const node = pool[k];
      if (weights[node] === 0) continue;
      const weight = (weights[node] *= -1);
      const joined = clique - weight;
      const degree = (degrees[node] = Math.min(degrees[node] + joined, this.remaining - weight));
      const depth = (depths[node] = Math.max(depths[node], depths[pivot] + 1));
      this.link(
        node,
        rankOf(degree, joined, weight) + Math.min((depth / DEPTH_PER_RANK) | 0, MOST_FOR_DEPTH),
      );
      pool[this.top++] = node;
    }
    ends[pivot] = this.top;
    this.removed[this.removedCount++] = pivot;
    const eliminated = before - this.remaining;
    this.fill += eliminated * clique + (eliminated * (eliminated - 1)) / 2;
  }

  /** Drops a variable's repeated neighbours, and ranks it or sets it aside. */
  private initializeVariable(node: number, denseDegree: number): void {
    const { pool, marks, starts, ends } = this;
    const mark = ++this.mark;
    let kept = starts[node];
    for (let k = kept; k < ends[node]; k++) {
      if (marks[pool[k]] !== mark) marks[(pool[kept++] = pool[k])] = mark;
    }
    ends[node] = kept;
    const degree = (this.degrees[node] = kept - starts[node]);
    if (degree <= denseDegree) return this.link(node, rankOf(degree, 0, 1));
    this.statuses[node] = DENSE;
    this.weights[node] = 0;
    this.remaining--;
    this.removed[this.removedCount++] = node;
  }

  private link(node: number, rank: number): void {
    const { next, previous } = this;
    const head = this.size + rank;
    previous[(next[node] = next[head])] = node;
    next[(previous[node] = head)] = node;
    if (rank < this.lowest) this.lowest = rank;
  }

  private unlink(node: number): void {
    const { next, previous } = this;
    next[previous[node]] = next[node];
    previous[next[node]] = previous[node];
  }

  /** Lists the pivot's variables and those of its elements, which it absorbs. */
  private formElement(pivot: number): void {
    const { starts, splits, ends, weights, parents } = this;
    const pool = (this.pool = withRoom(this.pool, this.top + this.size));
    let top = this.top;
    let degree = 0;
    for (let k = starts[pivot]; k <= splits[pivot]; k++) {
      const isOwn = k === splits[pivot];
      const source = isOwn ? pivot : pool[k];
      if (!isOwn) parents[source] = pivot;
      for (let at = isOwn ? k : starts[source], end = ends[source]; at < end; at++) {
        const node = pool[at];
        const weight = weights[node];
        if (weight <= 0) continue;
        degree += weight;
        weights[node] = -weight;
        pool[top++] = node;
        this.unlink(node);
      }
    }
    starts[pivot] = this.top;
    ends[pivot] = top;
    this.degrees[pivot] = degree;
  }

  private measureElements(node: number, pivot: number): void {
    const { pool, outside, measuredFor, degrees } = this;
    const weight = this.weights[node];
    for (let k = this.starts[node], end = this.splits[node]; k < end; k++) {
      const element = pool[k];
      outside[element] = (measuredFor[element] === pivot ? outside[element] : degrees[element]) + weight;
      measuredFor[element] = pivot;
    }
  }

  /** Drops what the new element covers from a variable's list, and bounds its degree outside that element. */
  private updateVariable(node: number, pivot: number): void {
    const { pool, parents, outside, weights, degrees, hashHeads } = this;
    let kept = this.starts[node];
    let k = kept;
    let degree = 0;
    let hash = 0;
    for (const end = this.splits[node]; k < end; k++) {
      const element = pool[k];
      if (parents[element] >= 0) continue;
      if (outside[element] === 0) parents[element] = pivot;
      else {
        degree += outside[element];
        hash = (hash + element) | 0;
        pool[kept++] = element;
      }
    }
    const split = kept;
    for (const end = this.ends[node]; k < end; k++) {
      const other = pool[k];
      if (weights[other] <= 0) continue;
      degree += weights[other];
      hash = (hash + other) | 0;
      pool[kept++] = other;
    }
    if (degree === 0) {
      // It has no neighbour outside the element, so it goes with the pivot at no cost.
      degrees[pivot] += weights[node];
      this.remaining += weights[node];
      return this.absorb(node, pivot);
    }
    // The list has lost the pivot or an element that the pivot absorbed, so there is room.
    pool[kept] = pool[split];
    pool[split] = pivot;
    this.splits[node] = split + 1;
    this.ends[node] = kept + 1;
    if (degree < degrees[node]) degrees[node] = degree;
    // Out of its ring, a variable's links are free to hold its hash and chain.
    hash = this.previous[node] = (hash & 0x3fffffff) % this.size;
    this.next[node] = hashHeads[hash];
    hashHeads[hash] = node;
  }

  /** Merges the variables with equal lists among those that share the hash of `node`. */
  private mergeIndistinguishable(node: number): void {
    const { pool, starts, ends, next, weights, marks, hashHeads } = this;
    const hash = this.previous[node];
    for (let first = hashHeads[hash]; first >= 0 && next[first] >= 0; first = next[first]) {
      if (weights[first] === 0) continue;
      const mark = ++this.mark;
      for (let k = starts[first]; k < ends[first]; k++) marks[pool[k]] = mark;
      for (let other = next[first]; other >= 0; other = next[other]) {
        let k = starts[other];
        if (weights[other] === 0 || ends[other] - k !== ends[first] - starts[first]) continue;
        while (k < ends[other] && marks[pool[k]] === mark) k++;
        if (k < ends[other]) continue;
        weights[first] += weights[other];
        this.absorb(other, first);
      }
    }
    hashHeads[hash] = -1;
  }

  private absorb(variable: number, parent: number): void {
    this.weights[variable] = 0;
    this.parents[variable] = parent;
    this.statuses[variable] = MERGED;
    this.removed[this.removedCount++] = variable;
  }
}
