import { dominantError } from "../../multistep/diagnosis.js";
import type { History } from "../../multistep/history.js";
import type { DaeParts } from "../parts.js";
import { explainHighIndex } from "./high-index.js";

/** The pace of a solve is judged over this many steps. */
const WINDOW = 2048;

/** A solve that needs more steps than this is crawling, whatever `maxSteps` allows. */
const HOPELESS_STEPS = 1e7;

/** Variables of index 2 can hold the steps at the level of rounding without ever failing one. This notices. */
export class Pace {
  /** The count of steps at which `review` is due. */
  due = WINDOW;
  #window = WINDOW;
  #lastTime: number;

  constructor(
    private readonly parts: DaeParts,
    private readonly history: History,
  ) {
    this.#lastTime = parts.settings.driver.start;
  }

  /** Evaluates nothing unless the end is out of reach. The system must be at the last accepted step. */
  review(): void {
    const { parts, history } = this;
    const { end, maxSteps } = parts.settings.driver;
    const remaining = Number.isFinite(end) ? end - history.t : 1;
    const needed = this.#window * Math.abs(remaining / (history.t - this.#lastTime));
    if (needed > Math.min(maxSteps, HOPELESS_STEPS)) {
      const failure = explainHighIndex(parts, dominantError(parts, history.localErrors()));
      if (failure) throw failure;
      this.#window *= 2;
    }
    this.#lastTime = history.t;
    this.due += this.#window;
  }
}
