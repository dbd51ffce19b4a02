import { filled } from "./lists.js";

/** The status of a node that was not itself a pivot: it went with its parent, or was set aside for the end. */
export const MERGED = 1;
export const DENSE = 2;

/**
 * Orders the nodes of a forest, which `nodes` lists with children before parents. Each subtree stays together,
 * and merged nodes lie next to their parent, so that columns with like rows are neighbours.
 */
export function postorder(nodes: Int32Array, parents: Int32Array, statuses: Int32Array): Int32Array {
  const size = nodes.length;
  const order = new Int32Array(size);
  const counts = filled(size, 1);
  const mergedCounts = filled(size, 1);
  let end = size;
  for (let k = 0; k < size; k++) {
    const node = nodes[k];
    if (parents[node] >= 0) counts[parents[node]] += counts[node];
    if (statuses[node] === MERGED) mergedCounts[parents[node]] += mergedCounts[node];
    if (statuses[node] === DENSE) order[--end] = node;
  }
  // A node's range is filled from its end: itself, its merged nodes, and then its other children.
  const mergedEnds = new Int32Array(size);
  const childEnds = new Int32Array(size);
  for (let k = size - 1; k >= 0; k--) {
    const node = nodes[k];
    if (statuses[node] === DENSE) continue;
    const parent = parents[node];
    const ends = statuses[node] === MERGED ? mergedEnds : childEnds;
    const last = parent < 0 ? end : ends[parent];
    if (parent < 0) end -= counts[node];
    else ends[parent] -= counts[node];
    order[(mergedEnds[node] = last - 1)] = node;
    childEnds[node] = last - mergedCounts[node];
  }
  return order;
}
