// A small update suggests a root, but a kink, a pole, a minimum or a wrong Jacobian gives one too. A point is a root
// only if F passes through zero within the tolerances, or is as close to zero as doubles allow.
import type { Address } from "../../wasm/kernels/index.js";
import type { Vector } from "../../wasm/workspace.js";
import type { Iterate } from "./iterate.js";
import { probe, PROBES, stageProbe } from "./probes.js";

/** J⁻¹ may miss a probe by this share, given its effect on F. It then understates an error fourfold at most. */
const CONTRACTION = 0.75;

/** The mean of F over the probes may stand for this share of the tolerances. Over a kink it stands for a third or more. */
const OFF_CENTRE = 1 / 16;

/** A smooth equation bends by about rtol of its change over the probes. More than this share needs an explanation. */
const SLIGHT_BEND = 1e-5;

/** A parabola bends by 4.5 of its second differences over thirds of a probe. This leaves room for the scatter of noise. */
const BEND_PER_DIFFERENCE = 16;

/** An equation is down to its rounding within this many times the change that rounding makes in it. */
const ROUNDINGS = 4;

/** The shortest probe, as a share of the variables, and the factor by which it grows while an equation does not feel it. */
const SHORTEST = 2 ** -50;
const LENGTHENING = 4;

/** Below this a number has lost digits to underflow. */
export const LEAST_NORMAL = 2 ** -1022;

/** Whether J⁻¹·`rightSide` is `expected` to within the share `limit` of each entry, or else zero to within `limit` tolerances. */
export type SolvesTo = (rightSide: Vector, expected: Vector | undefined, limit: number) => boolean;

/**
 * Krawczyk's test, at a few corners u ± r of the box of the tolerances: if x − J⁻¹·F(x) maps the box into itself, it
 * holds a root. So J⁻¹ must take the odd part of F to r, and the even part nearly to zero, in every variable. That
 * holds only for the right J, and is the same in any units or combinations of the equations.
 */
export function enclosesRoot(iterate: Iterate, solvesTo: SolvesTo): boolean {
  const { model, system, scales } = iterate;
  const { kernels, size, scratch, staged, reductions } = model;
  return model.withScratch((workspace) => {
    const mean = workspace.vector(size);
    const changes = new Float64Array(size);
    const steps = scales.tolerances(system.y);
    const pairs = Array.from({ length: PROBES }, () => ({
      move: workspace.vector(size),
      odd: workspace.vector(size),
    }));
    pairs.forEach(({ move, odd }, round) => {
      for (const side of [1, -1]) {
        stageProbe(iterate, steps, side, round);
        kernels.linearSum(size, 1, move.address, side / 2, staged.y.address, move.address);
        model.evaluateStaged(system.t, scratch);
        kernels.linearSum(size, 1, odd.address, side / 2, scratch.address, odd.address);
        kernels.linearSum(size, 1, mean.address, 0.5 / PROBES, scratch.address, mean.address);
      }
      for (let i = 0; i < size; i++) changes[i] = Math.max(changes[i], Math.abs(odd.view[i]));
    });
    const bends = mean.view.map((value, i) => Math.abs(value - system.residual.view[i]));
    return (
      reductions.isFinite(mean.address) &&
      // This follows from the rest if J is linear, which a Krylov solver's differences of a rough F are not.
      !reductions.any(mean.view.some((value, i) => Math.abs(value) > changes[i] / 2)) &&
      solvesTo(mean, undefined, OFF_CENTRE) &&
      // On a mesh the first direction is mostly smooth, and the second rough.
      pairs.slice(0, 2).every(({ move, odd }) => solvesTo(odd, move, CONTRACTION)) &&
      isContinuous(iterate, bends, changes)
    );
  });
}

/**
 * The theorem needs a continuous F. A jump or a pole in the box makes an equation bend: its mean over the probes differs
 * from its value. So do curvature and noise, but those also show in second differences on both sides.
 */
function isContinuous(iterate: Iterate, bends: Float64Array, changes: Float64Array): boolean {
  const { model, system, scales } = iterate;
  const steps = scales.tolerances(system.y);
  const allowed = changes.map((change) => SLIGHT_BEND * change);
  for (let round = 0; model.reductions.any(bends.some((bend, i) => bend > allowed[i])); round++) {
    if (round === PROBES) return false;
    const [ahead, behind] = [1, -1].map((side) => secondDifferences(iterate, steps, side, round));
    for (let i = 0; i < model.size; i++) allowed[i] += BEND_PER_DIFFERENCE * lesser(ahead[i], behind[i]);
  }
  return true;
}

/**
 * Whether every equation is as close to zero as rounding lets it be: within a few times the least change in it that a
 * move can make. It must also be further from zero a tolerance away, which it is not beside a pole.
 */
export function isRounding(iterate: Iterate): boolean {
  const { model, system, scales } = iterate;
  const residual = system.residual.view;
  if (iterate.hasRunOff()) return false;
  return model.withScratch((workspace) => {
    const tolerances = workspace.vector(model.size);
    const steps = workspace.vector(model.size);
    model.kernels.copy(model.size, scales.tolerances(system.y), tolerances.address);
    const least = new Float64Array(model.size);
    const furthest = new Float64Array(model.size);
    const fails = (test: (miss: number, i: number) => boolean): boolean =>
      model.reductions.any(residual.some((value, i) => value !== 0 && !test(Math.abs(value), i)));
    const isWithin = (miss: number, i: number): boolean =>
      miss <= ROUNDINGS * least[i] && least[i] >= LEAST_NORMAL;
    for (let round = 0; round < PROBES && fails(isWithin); round++) {
      const [ahead, behind] = [1, -1].map((side) => leastChanges(iterate, tolerances, steps, side, round));
      // A jump changes F on one side only.
      least.forEach((level, i) => (least[i] = Math.max(level, lesser(ahead[i], behind[i]))));
    }
    if (fails(isWithin)) return false;
    const rises = (miss: number, i: number): boolean => furthest[i] > miss;
    for (let count = 0; count < 2 * PROBES && fails(rises); count++) {
      probe(iterate, tolerances.address, count % 2 ? -ROUNDINGS : ROUNDINGS, count >> 1).forEach(
        (value, i) => {
          if (Math.abs(value) > furthest[i]) furthest[i] = Math.abs(value);
        },
      );
    }
    return !fails(rises);
  });
}

/** The change in each equation at the shortest move that it feels, up to the tolerances. NaN outside the domain of F. */
function leastChanges(
  iterate: Iterate,
  tolerances: Vector,
  steps: Vector,
  side: number,
  round: number,
): Float64Array {
  const { model, system } = iterate;
  const u = system.y.view;
  const residual = system.residual.view;
  const changes = new Float64Array(model.size);
  for (let share = SHORTEST, open = true; open; share *= LENGTHENING) {
    let longer = false;
    tolerances.view.forEach((tolerance, i) => {
      const scale = Math.abs(u[i]) + tolerance;
      steps.view[i] = Math.max(SHORTEST * scale, Math.min(share * scale, tolerance));
      longer ||= share * scale < tolerance;
    });
    probe(iterate, steps.address, side, round).forEach((value, i) => {
      if (changes[i] === 0) changes[i] = Number.isFinite(value) ? Math.abs(value - residual[i]) : NaN;
    });
    const unfelt = changes.some((change, i) => change === 0 && residual[i] !== 0);
    open = model.reductions.any(unfelt) && model.reductions.any(longer);
  }
  return changes;
}

function secondDifferences(iterate: Iterate, steps: Address, side: number, round: number): Float64Array {
  const [near, middle, far] = [1, 2, 3].map((count) =>
    probe(iterate, steps, (side * count) / 3, round).slice(),
  );
  return middle.map((value, i) => Math.abs(near[i] - 2 * value + far[i]));
}

/** A side outside the domain of F says nothing. */
function lesser(ahead: number, behind: number): number {
  return ahead < Infinity ? (behind < ahead ? behind : ahead) : behind < Infinity ? behind : 0;
}
