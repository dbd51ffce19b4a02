import type { Vector } from "../../wasm/workspace.js";
import type { GainProbe } from "./gain-probe.js";
import type { Progress } from "./method.js";
import type { BuiltInPreconditioner } from "./preconditioner.js";
import type { KrylovSpace } from "./space.js";

/** Up to this size an iteration costs next to nothing, so each solve goes on to this share of its residual. */
const SMALL_SYSTEM = 32;
const NEAR_ROUNDING = 1e-13;

/** Unless its preconditioner, when new, is this close to J. Such a one conserves what J does, even as it ages. */
const COMPLETE = 1e-2;

/**
 * Under a thorough preconditioner the gain of a mesh grows with its size, up to about this much for each unknown.
 * More than that, and than the least that matters, comes from a few slow modes that the preconditioner misses.
 */
const GAIN_PER_UNKNOWN = 0.04;
const HARMLESS_GAIN = 4;

/** A gain above `LARGE_GAIN` and this many times the known one shows that earlier solves stopped too soon. */
const SURPRISE = 4;
const LARGE_GAIN = 10;

/** A wary solve aims at this share of the usual error, and must keep a margin that grows with the gain up to this. */
const WARY_SHARE = 1e-3;
const MAX_MARGIN = 30;

/** The iterations between probes, as multiples of the last probe's, and before the first. */
const TRUSTING_INTERVAL = 50;
const WARY_INTERVAL = 10;
const FIRST_INTERVAL = 250;

/** A wary solver also probes when α has changed by this factor. */
const ALPHA_CHANGE = 3;

/**
 * Decides how far a preconditioner is believed. What a weak one leaves unsolved lies in the slowest modes, conserved
 * quantities among them. It has the same sign from solve to solve and does not decay, so it adds up. From the first
 * sign of such modes on, the gain is measured rather than inferred, and solves go far beyond their tolerance.
 */
export class Caution {
  wary = false;
  private suspicious: boolean;
  /** The defect of the preconditioner when it was new, times the α of then. */
  private defect = NaN;
  private renewed = false;
  /** The last probe's result, and its α. */
  private gain = 0;
  private alpha = 0;
  private untilProbe = FIRST_INTERVAL;
  private readonly size: number;

  constructor(
    private readonly space: KrylovSpace,
    private readonly probe: GainProbe,
    private readonly builtIn: BuiltInPreconditioner | undefined,
    /** Whether the preconditioner lacks the entries that join one rank to another. */
    private readonly split = false,
  ) {
    this.size = space.reductions.wholeSize;
    this.suspicious = this.size <= SMALL_SYSTEM;
  }

  /** The preconditioner has been evaluated afresh. */
  renew(): void {
    this.renewed = this.size <= SMALL_SYSTEM;
  }

  /** Probes if that is due, which overwrites `scratch` and the method's vectors. */
  prepare(alpha: number, scratch: Vector, maxIterations: number): void {
    const { probe } = this;
    // On the right, a user's preconditioner may be in other units than J, with a gain that no margin can be added to.
    if (this.space.right && !this.builtIn && this.size > SMALL_SYSTEM) return;
    if (this.renewed) this.defect = probe.defect(scratch) * Math.abs(alpha);
    this.renewed = false;
    this.wary = this.suspicious && !(this.defect < COMPLETE * Math.abs(alpha));
    const lengthening = this.lengthening(alpha);
    const moved = !(lengthening < ALPHA_CHANGE && lengthening > 1 / ALPHA_CHANGE);
    if (this.untilProbe > 0 && !(this.wary && moved)) return;
    const gain = probe.measure(scratch, maxIterations);
    this.gain = probe.complete ? gain : Math.max(gain, this.gain * lengthening);
    this.alpha = alpha;
    this.suspicious ||= this.unexplained(gain);
    this.untilProbe = (this.wary ? WARY_INTERVAL : TRUSTING_INTERVAL) * (probe.iterations + 1);
  }

  /** Tightens the goals of a solve that is about to start. */
  tighten(progress: Progress, alpha: number): void {
    if (!this.wary) return;
    const gain = this.gain * Math.max(1, this.lengthening(alpha));
    const margin = Math.min(MAX_MARGIN, Math.max(1, gain / LARGE_GAIN));
    progress.knownGain = Math.max(progress.knownGain, margin * gain);
    progress.share *= WARY_SHARE;
    if (this.size <= SMALL_SYSTEM) progress.aim = NEAR_ROUNDING * progress.first;
  }

  /** Learns from a solve that has ended. */
  review({ gain, knownGain, iterations }: Progress): void {
    this.untilProbe -= iterations || 1;
    // An infinite gain marks an operator that has failed.
    if (this.suspicious || gain === Infinity) return;
    const surprise = knownGain > 0 && gain > SURPRISE * knownGain && gain > LARGE_GAIN;
    this.suspicious = surprise || this.unexplained(gain);
    if (this.suspicious) this.untilProbe = 0;
  }

  private unexplained(gain: number): boolean {
    return (
      gain > Math.max(HARMLESS_GAIN, this.builtIn?.thorough && !this.split ? GAIN_PER_UNKNOWN * this.size : 0)
    );
  }

  /** The gain grows at most as 1/α does. */
  private lengthening(alpha: number): number {
    return alpha === 0 ? 1 : Math.abs(this.alpha / alpha);
  }
}
