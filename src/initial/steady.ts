import { Failure } from "../core/failure.js";
import type { State } from "../model/model.js";
import type { Workspace } from "../wasm/workspace.js";
import { explainBound, variableOnBound } from "./bounds.js";
import type { DaeContext } from "./context.js";
import { explainNoStart } from "./failure.js";
import { balancesSources } from "./isolated.js";
import { DampedNewton } from "./newton.js";
import { integrateToRest, type RestStepperFactory } from "./rest.js";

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

/**
 * Keeps y′ and finds y. Newton's method and continuation find a steady state that is isolated. Where they form a family,
 * as when the equations conserve a total, the one meant is that at which the system comes to rest.
 */
export class SteadySearch {
  /** Integration starts from y0 whatever the guess, so it is tried once. */
  #integrated = false;
  #isolated = true;

  constructor(
    private readonly context: DaeContext,
    private readonly createStepper: RestStepperFactory,
  ) {}

  /** From the system's point as a guess. */
  run(workspace: Workspace): void {
    const { context } = this;
    const { model, system } = context;
    const newton = new DampedNewton(context, workspace, [], true);
    const guess = model.createState(workspace);
    const root = model.createState(workspace);
    const isRegularAt = (state: State): boolean => {
      newton.restartAt(state);
      return this.#isRegular(newton);
    };
    model.copyState(system, guess);
    const iterations = model.stats.newtonIterations;
    const outcome = newton.solve("state", 0, true);
    const bound = outcome === "converged" && variableOnBound(context, newton, 0);
    if (bound === -1 && this.#isRegular(newton)) return;
    const failure =
      bound === false
        ? explainNoStart(context, outcome, model.stats.newtonIterations > iterations, 0)()
        : bound === -1
          ? noRest()
          : explainBound(context, bound);
    model.copyState(system, root);

    // A conserved total makes ∂F/∂y singular everywhere.
    const conserves = !isRegularAt(guess);
    let found = bound === -1;
    if (!found && !conserves) {
      // A state that repels the solution attracts it when time runs backward.
      found = [FIRST_STEP, -FIRST_STEP].some((step) =>
        continueInPseudoTime(context, newton, guess, root, step),
      );
      if (!found) throw failure;
      if (this.#isRegular(newton)) return;
      model.copyState(system, root);
    }
    if (this.#integrate()) {
      this.#isolated = !found && isRegularAt(system);
      return;
    }
    if (conserves) {
      // The guess may only have been where F is flat.
      if (!found && continueInPseudoTime(context, newton, guess, root, FIRST_STEP) && this.#isRegular(newton))
        return;
      throw outcome === "singular" ? noRest() : failure;
    }
    // A multiple root, which repels on one side.
    newton.restartAt(root);
    this.#isolated = false;
  }

  /** After `run`, refuses a state whose derivatives do not follow from F there. */
  checkIsolated(): void {
    if (this.#isolated) return;
    throw new Failure(
      "sensitivity-failed",
      "∂F/∂y is singular or nearly so at the steady start, so that has no derivative that can be trusted.\n" +
        "If the equations conserve a total, replace one rate equation with that conservation law.",
    );
  }

  #isRegular(newton: DampedNewton): boolean {
    const { model, weights, system } = this.context;
    weights.update(system);
    return newton.setup(0) && model.withScratch((scratch) => balancesSources(this.context, scratch));
  }

  #integrate(): boolean {
    if (this.#integrated) return false;
    this.#integrated = true;
    return integrateToRest(this.context, this.createStepper);
  }
}

function noRest(): Failure {
  return new Failure(
    "no-consistent-start",
    "no steady state was found: ∂F/∂y is singular or nearly so, and the system does not come to rest from y0.\n" +
      "Check that no total grows without end. Otherwise add constraints, or replace a rate equation with its conservation law.",
  );
}

/**
 * Pseudo-transient continuation: backward Euler steps that grow, while the time that F sees stands still. `previous` is
 * scratch.
 */
function continueInPseudoTime(
  context: DaeContext,
  newton: DampedNewton,
  guess: State,
  previous: State,
  stepSize: number,
): boolean {
  const { model, system, weights, settings } = context;
  const y = system.y.view;
  const before = previous.y.view;
  model.copyState(guess, previous);
  weights.update(guess);
  settings.constraints?.forEach((code, i) => {
    const least = CLEARANCE / weights.all.view[i];
    if (Math.abs(code) === 2 && Math.abs(before[i]) < least) before[i] = (code / 2) * least;
  });
  const solveFromPrevious = (size: number): boolean => {
    newton.restartAt(previous);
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
      if (solveFromPrevious(0) && variableOnBound(context, newton, 0) < 0) return true;
      failures += FINISH_COST;
    }
    lastMove = move;
  }
  return false;
}
