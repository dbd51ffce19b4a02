import { formatList } from "../../core/format.js";
import { weyl } from "../../core/weyl.js";
import type { Linearization } from "../../derivatives/linearization.js";
import { detectEntries } from "../../derivatives/sparsity/detect.js";
import { compress, type Entries } from "../../derivatives/sparsity/pattern.js";
import { Probe } from "../../derivatives/sparsity/probe.js";
import type { Workspace } from "../../wasm/workspace.js";
import { matchRows } from "../lu/sparse/matching.js";
import { Incidence } from "./incidence.js";

/** A pattern with more entries than this is not looked at. */
const MAX_ENTRIES = 1e7;

/** Variables this far apart are moved together. With three primes, a neighbour rarely stands in every time. */
const SPACINGS = [7, 11, 13];

/** Up to this many variables, asking about each costs less than those groups, or than the pattern. */
const FEWER_THAN_GROUPS = 31;
const FEWER_THAN_PATTERN = 200;

/** Moves, in units of 1 + |y|, that tell a variable in which F is flat from one that F lacks. */
const FAR = [1, 10, 1e3, 1e9, 1e100].flatMap((move) => [move, -move]);

/** Why some variables have too few equations near the system's point. */
export interface Shortage {
  readonly cause: string;
  /** Whether they have enough further away. */
  readonly flat: boolean;
}

/** Says which of the variables F ignores, if any. Few evaluations are needed where equation i holds variable i. */
export function findUnused(
  system: Linearization,
  workspace: Workspace,
  variables: readonly number[],
): Shortage | undefined {
  const { model } = system;
  const search = (): number[] => listUnused(system, workspace, variables);
  const unused = model.settings.ranks?.findUnusedColumns(system, false, search) ?? search();
  if (!model.reductions.any(unused.length > 0)) return undefined;
  const names = formatList((unused.length > 0 ? unused : [-1]).map((i) => model.variable(i)));
  const holds = holdingEquations(system, workspace, unused);
  if (holds(FAR) > 0) return { cause: `the equations are flat in ${names} here`, flat: true };
  // NaN shows a narrow feature that the moves missed, but also a term whose coefficient is zero.
  const hedge =
    holds([NaN]) > 0 ? " at any value tried. If one does within a narrow range, give a guess there" : "";
  return { cause: `no equation depends on ${names}${hedge}`, flat: false };
}

/** Counts the equations that have changed with any of the moves so far, each made by all `variables` at once. */
function holdingEquations(
  system: Linearization,
  workspace: Workspace,
  variables: readonly number[],
): (moves: readonly number[]) => number {
  const incidence = new Incidence(system, workspace);
  return (moves) => {
    for (const move of moves) incidence.responds(variables, (i) => move * weyl(i));
    return system.model.reductions.sum(incidence.masks.reduce((a, b) => a + b));
  };
}

function listUnused(system: Linearization, workspace: Workspace, variables: readonly number[]): number[] {
  const { size } = system.model;
  let suspects = withoutExplicit(system, variables);
  if (suspects.length === 0) return suspects;
  const incidence = new Incidence(system, workspace);
  const { probe, masks } = incidence;
  if (suspects.length > FEWER_THAN_GROUPS) {
    const held = new Int8Array(size).fill(1);
    for (const spacing of SPACINGS) {
      for (let group = 0; group < spacing; group++) {
        probe.begin();
        for (let i = group; i < size; i += spacing) probe.move(i, i + 1);
        probe.mark(masks.fill(0), 1);
        for (let i = group; i < size; i += spacing) held[i] &= masks[i];
      }
    }
    suspects = suspects.filter((i) => !held[i]);
  }
  if (suspects.length > FEWER_THAN_PATTERN)
    suspects = (incidence.outsidePattern(suspects, MAX_ENTRIES) ?? suspects).slice(0, FEWER_THAN_PATTERN);
  return suspects.filter((i) => !incidence.holdsAny([i]));
}

/** Leaves out each variable whose own equation follows it in proportion, as a boundary value's does. */
function withoutExplicit(system: Linearization, variables: readonly number[]): number[] {
  const { model, weights } = system;
  const [base, even, uneven] = [() => 0, () => 1, weyl].map((share) =>
    model.evaluateMoved(system.t, system, (y) => {
      for (const i of variables) y[i] += (100 * share(i)) / weights.view[i];
    }),
  );
  model.stats.differenceEvaluations += 2;
  return variables.filter((i) => !(Math.abs((uneven[i] - base[i]) / (even[i] - base[i]) - weyl(i)) < 1e-7));
}

/** Says which variables have too few equations, and which equations too few variables. */
export function findImbalance(system: Linearization, workspace: Workspace): Shortage | undefined {
  const { model } = system;
  const entries = detectEntries(new Probe(system, workspace, true, false), MAX_ENTRIES);
  if (!entries) return undefined;
  const variables = surplus(model.size, entries);
  if (variables.length === 0) return undefined;
  const names = formatList(variables.map((i) => model.variable(i)));
  if (holdingEquations(system, workspace, variables)(FAR) >= variables.length)
    return { cause: `the equations are flat in ${names} here`, flat: true };
  const transposed = { rows: entries.columns, columns: entries.rows };
  const equations = surplus(model.size, transposed).map((i) => model.equation(i));
  const lack = equations.length > 1 ? "have too few variables" : "holds no variable";
  return { cause: `${formatList(equations)} ${lack}, leaving too few equations for ${names}`, flat: false };
}

/** Columns that have one row too few between them: those that a column without a row of its own can displace. */
function surplus(size: number, entries: Entries): number[] {
  const pattern = compress(size, [entries]);
  const { columnStarts, rowIndices } = pattern;
  // A pattern always has its diagonal, so the values say whether F does.
  const values = new Float64Array(rowIndices.length).fill(1);
  const diagonal = (j: number): number => rowIndices.indexOf(j, columnStarts[j]);
  for (let j = 0; j < size; j++) values[diagonal(j)] = 0;
  for (let k = 0; k < entries.rows.length; k++)
    if (entries.rows[k] === entries.columns[k]) values[diagonal(entries.rows[k])] = 1;
  const rowOf = matchRows(pattern, values, 0.5);
  const first = rowOf.indexOf(-1);
  if (first < 0) return [];
  const columnOf = new Int32Array(size);
  rowOf.forEach((row, j) => row >= 0 && (columnOf[row] = j));
  const group = new Set([first]);
  for (const j of group)
    for (let k = columnStarts[j]; k < columnStarts[j + 1]; k++)
      if (values[k]) group.add(columnOf[rowIndices[k]]);
  return [...group].sort((a, b) => a - b);
}
