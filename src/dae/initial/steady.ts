import type { Workspace } from "../../wasm/workspace.js";
import { explainNoStart } from "../diagnosis/start.js";
import type { DaeParts } from "../parts.js";
import { explainBound, variableOnBound } from "./bounds.js";
import { DampedNewton } from "./newton.js";

/** Nothing is known of the time scale, but steps that change little grow tenfold. */
const FIRST_STEP = 1e-6;
const MAX_GROWTH = 10;
const LEAST_GROWTH = 1.5;
const STEP_CUT = 0.2;

/** A step aims to change no variable by more than this share. A far longer one is drawn to unstable states too. */
const CHANGE = 0.5;

const MAX_STEPS = 300;
const MAX_FAILURES = 30;

/** A search for the steady state itself that fails counts as this many failed steps. */
const FINISH_COST = 10;

/** A variable starts this many tolerances clear of a strict bound, or its growth would go unseen. */
const CLEARANCE = 100;

/** Keeps y′ and finds y: by Newton's method, or else by following the system until it comes to rest. */
export function findSteadyState(parts: DaeParts, workspace: Workspace): void {
  const { model, system, weights, settings } = parts;
  const newton = new DampedNewton(parts, workspace, [], true);
  const guess = model.createState(workspace);
  const previous = model.createState(workspace);
  model.copyState(system, guess);
  const iterations = model.stats.newtonIterations;
  const outcome = newton.solve("state", 0, true);
  const bound = outcome === "converged" && variableOnBound(parts, newton, 0);
  if (bound === -1) return;
  const failure =
    bound === false
      ? explainNoStart(parts, outcome, model.stats.newtonIterations > iterations, 0)()
      : explainBound(parts, bound);

  /** Pseudo-transient continuation: backward Euler steps that grow, while the time that F sees stands still. */
  const relax = (stepSize: number): boolean => {
    const y = system.y.view;
    const before = previous.y.view;
    model.copyState(guess, previous);
    weights.update(guess);
    settings.constraints?.forEach((code, i) => {
      const least = CLEARANCE / weights.all.view[i];
      if (Math.abs(code) === 2 && Math.abs(before[i]) < least) before[i] = (code / 2) * least;
    });
    const solveFromPrevious = (size: number): boolean => {
      model.copyState(previous, system);
      system.evaluate();
      newton.forgetJacobian();
      return newton.solve(size ? "both" : "state", size, !size) === "converged";
    };
    for (let step = 0, failures = 0, lastMove = 0; step < MAX_STEPS && failures < MAX_FAILURES; step++) {
      if (!solveFromPrevious(stepSize)) {
        failures++;
        stepSize *= STEP_CUT;
        continue;
      }
      let move = 0;
      let change = 0;
      y.forEach((value, i) => {
        const distance = Math.abs(value - before[i]);
        const weight = weights.all.view[i];
        move = Math.max(move, distance * weight);
        change = Math.max(change, distance / (Math.abs(value) + 1 / weight));
        before[i] = value;
      });
      move = model.reductions.maximum(move);
      change = model.reductions.maximum(change);
      stepSize *= Math.min(MAX_GROWTH, Math.max(LEAST_GROWTH, CHANGE / change));
      // A short step moves little too; at rest, a longer one moves less.
      if (move <= 1 && move <= lastMove && Math.abs(stepSize) > FIRST_STEP) {
        if (solveFromPrevious(0) && variableOnBound(parts, newton, 0) < 0) return true;
        failures += FINISH_COST;
      }
      lastMove = move;
    }
    return false;
  };
  // A state that repels the solution attracts it when time runs backward.
  if (!relax(FIRST_STEP) && !relax(-FIRST_STEP)) throw failure;
}
