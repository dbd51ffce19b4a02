import { Failure } from "../../core/failure.js";

/** Lobatto's four points on [−1, 1], and Kronrod's extension of them to seven. */
const INNER = 1 / Math.sqrt(5);
const OUTER = Math.sqrt(2 / 3);

/** A step is halved at most this many times in a row, and at most this often in all. */
const MAX_DEPTH = 40;
const MAX_SPLITS = 4096;

/** What those limits leave unresolved may come to this many tolerances. */
const MAX_UNRESOLVED = 1000;

/** The integrand is known no better than to what this share of the solution's tolerance does to it. */
const NUDGE = 0.01;

/** Backward steps follow this many halvings at the most, since a jump would ask for all of them. */
const FOLLOWED_DEPTH = 8;

/** Beyond this many rough stretches, neighbours are merged. */
const MAX_STRETCHES = 1024;

/** Steps over which the integrand varies faster than the solution. */
interface Stretch {
  readonly from: number;
  readonly to: number;
  /** The length that resolved it, and the integral of its magnitude. */
  readonly length: number;
  readonly magnitude: number;
}

/** The integral of a function over one step after another, each halved until the integrand is resolved. */
export class Integral {
  private value = 0;
  /** The integral of the magnitude so far, against which errors are judged. */
  magnitude = 0;
  private unresolved = 0;
  private rough: Stretch[] = [];
  /** Of the present step. */
  private splits = 0;
  private deepest = 0;
  private noise = 0;
  /** The integrand where the last step ended. */
  private last = 0;

  /** With a `nudge`, the integrand is that of a state so many tolerances off. */
  constructor(
    private readonly integrand: (t: number, nudge?: number) => number,
    private readonly tolerance: number,
  ) {}

  /** After a restart the integrand may have jumped, so the step is not `continued` from the last one. */
  add(from: number, to: number, continued: boolean): void {
    const first = continued ? this.last : this.integrand(from);
    const before = this.magnitude;
    this.last = this.integrand(to);
    this.splits = this.deepest = this.noise = 0;
    this.refine(from, to, first, this.last, 0, 0);
    if (this.deepest < 2) return;
    const length = Math.abs(to - from) / 2 ** Math.min(this.deepest, FOLLOWED_DEPTH);
    if (this.rough.length === MAX_STRETCHES) this.rough = mergePairs(this.rough);
    this.rough.push({ from, to, length, magnitude: this.magnitude - before });
  }

  /** Returns the integral. */
  finish(): number {
    const allowed = this.tolerance * this.magnitude;
    this.rough = this.rough.filter(({ magnitude }) => magnitude > allowed);
    if (this.unresolved <= MAX_UNRESOLVED * allowed) return this.value;
    throw new Failure(
      "too-many-steps",
      "objective.integrand varies far faster than the solution.\nCheck that it is smooth, or set maxStep.",
    );
  }

  /** The longest step back from t that leaps over nothing which was found here. Each t is earlier than the last. */
  longestStepBack(t: number): number {
    const { rough } = this;
    for (; rough.length > 0; rough.pop()) {
      const { from, to, length } = rough[rough.length - 1];
      const direction = Math.sign(to - from);
      if (direction * (t - from) > 0) return Math.max(length, (direction * (t - to)) / 2);
    }
    return Infinity;
  }

  private refine(from: number, to: number, first: number, last: number, depth: number, scale: number): void {
    const { integrand } = this;
    const half = (to - from) / 2;
    const middle = from + half;
    const centre = integrand(middle);
    const inner = integrand(middle - INNER * half) + integrand(middle + INNER * half);
    const simpson = (half * (first + last + 4 * centre)) / 3;
    const lobatto = (half * (first + last + 5 * inner)) / 6;
    const size = Math.max(scale, Math.abs(half) * (Math.abs(first) + Math.abs(centre) + Math.abs(last)));
    const allowed = this.tolerance * (this.magnitude + size);
    if (Math.abs(lobatto - simpson) <= allowed) return this.accept(lobatto, depth);

    const outer = integrand(middle - OUTER * half) + integrand(middle + OUTER * half);
    const kronrod = (half * (77 * (first + last) + 432 * outer + 625 * inner + 672 * centre)) / 1470;
    const error = Math.abs(kronrod - lobatto);
    if (error > allowed && depth === 0) this.noise = Math.abs(integrand(middle, NUDGE) - centre);
    const resolved = error <= allowed || (this.noise < Infinity && error <= this.noise * Math.abs(half));
    if (resolved || depth === MAX_DEPTH || ++this.splits > MAX_SPLITS) {
      if (!resolved) this.unresolved += error;
      return this.accept(kronrod, depth);
    }
    this.refine(from, middle, first, centre, depth + 1, size);
    this.refine(middle, to, centre, last, depth + 1, size);
  }

  private accept(part: number, depth: number): void {
    this.value += part;
    this.magnitude += Math.abs(part);
    if (depth > this.deepest) this.deepest = depth;
  }
}

function mergePairs(stretches: readonly Stretch[]): Stretch[] {
  return Array.from({ length: stretches.length / 2 }, (_, k) => {
    const [first, second] = [stretches[2 * k], stretches[2 * k + 1]];
    // The gap between them is followed too, so a bound keeps its steps from being countless.
    const length = Math.max(
      Math.min(first.length, second.length),
      Math.abs(second.to - first.from) / 4 ** FOLLOWED_DEPTH,
    );
    return { from: first.from, to: second.to, length, magnitude: first.magnitude + second.magnitude };
  });
}
