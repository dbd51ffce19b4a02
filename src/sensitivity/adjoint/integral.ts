import { Failure } from "../../core/failure.js";

/** Lobatto's four points on [−1, 1], and Kronrod's extension of them to seven. */
const INNER = 1 / Math.sqrt(5);
const OUTER = Math.sqrt(2 / 3);

/** A step is halved at most this many times in a row, and at most this often in all. */
const MAX_DEPTH = 40;
const MAX_SPLITS = 1e5;

/** The integral of a function over one step after another, each halved until the integrand is resolved. */
export class Integral {
  value = 0;
  /** The integral of the magnitude so far, against which errors are judged. */
  private magnitude = 0;
  private splits = 0;
  /** The integrand where the last step ended. */
  private last = 0;

  constructor(
    private readonly integrand: (t: number) => number,
    private readonly tolerance: number,
  ) {}

  /** After a restart the integrand may have jumped, so the step is not `continued` from the last one. */
  add(from: number, to: number, continued: boolean): void {
    const first = continued ? this.last : this.integrand(from);
    this.last = this.integrand(to);
    this.splits = 0;
    this.refine(from, to, first, this.last, 0, 0);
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
    if (Math.abs(lobatto - simpson) <= allowed) return this.accept(lobatto);
    const outer = integrand(middle - OUTER * half) + integrand(middle + OUTER * half);
    const kronrod = (half * (77 * (first + last) + 432 * outer + 625 * inner + 672 * centre)) / 1470;
    if (Math.abs(kronrod - lobatto) <= allowed || depth === MAX_DEPTH) return this.accept(kronrod);
    if (++this.splits > MAX_SPLITS) {
      throw new Failure(
        "too-many-steps",
        "objective.integrand varies far faster than the solution.\nCheck that it is smooth, or set maxStep.",
      );
    }
    this.refine(from, middle, first, centre, depth + 1, size);
    this.refine(middle, to, centre, last, depth + 1, size);
  }

  private accept(part: number): void {
    this.value += part;
    this.magnitude += Math.abs(part);
  }
}
