/** Lobatto's four points and Kronrod's extension of them to seven, on [−1, 1] (Gander and Gautschi, 2000). */
const OUTER = Math.sqrt(2 / 3);
const INNER = 1 / Math.sqrt(5);

/** A step is halved at most this many times in a row, and at most this often in all. */
const MAX_DEPTH = 40;
const MAX_SPLITS = 1e4;

/** The integral of a function over one step after another, each halved until the integrand is resolved. */
export class Integral {
  value = 0;
  /** Whether a step ran out of halvings. */
  unresolved = false;
  /** The integral of the magnitude so far, against which errors are judged. */
  private magnitude = 0;
  private splits = 0;

  constructor(
    private readonly integrand: (t: number) => number,
    private readonly tolerance: number,
  ) {}

  add(from: number, to: number): void {
    this.splits = 0;
    this.refine(from, to, this.integrand(from), this.integrand(to), 0, 0);
  }

  private refine(from: number, to: number, first: number, last: number, depth: number, scale: number): void {
    const { integrand } = this;
    const half = (to - from) / 2;
    const middle = from + half;
    const centre = integrand(middle);
    const inner = integrand(middle - INNER * half) + integrand(middle + INNER * half);
    const outer = integrand(middle - OUTER * half) + integrand(middle + OUTER * half);
    const rough = (half * (first + last + 5 * inner)) / 6;
    const fine = (half * (77 * (first + last) + 432 * outer + 625 * inner + 672 * centre)) / 1470;
    const size = Math.max(scale, Math.abs(half) * (Math.abs(first) + Math.abs(centre) + Math.abs(last)));
    const resolved = Math.abs(fine - rough) <= this.tolerance * (this.magnitude + size);
    if (!resolved && depth < MAX_DEPTH && this.splits++ < MAX_SPLITS) {
      this.refine(from, middle, first, centre, depth + 1, size);
      this.refine(middle, to, centre, last, depth + 1, size);
      return;
    }
    if (this.splits > MAX_SPLITS) this.unresolved = true;
    this.value += fine;
    this.magnitude += Math.abs(fine);
  }
}
