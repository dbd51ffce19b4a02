// The heat equation and the food web, with the rows of their meshes dealt out to the ranks.
import type { Communicator } from "../src/index.js";
import { foodWeb, type FoodWebOptions } from "./food-web.js";
import { heat } from "./heat.js";
import type { Problem, Residual } from "./problem.js";

/** One rank's part of a problem. */
export interface Slice extends Pick<Problem, "tSpan" | "residual"> {
  readonly y0: Float64Array;
  /** The residual with the halo that the last call of `residual` left. */
  readonly localResidual: Residual;
  /** This rank's entries of a whole vector. */
  readonly cut: (whole: ArrayLike<number>) => Float64Array;
}

/** A rank's rows of a mesh. There must be at least one for each rank. */
class Slab {
  readonly first: number;
  readonly end: number;

  constructor(
    private readonly world: Communicator,
    rows: number,
    private readonly rowLength: number,
  ) {
    this.first = Math.floor((world.rank * rows) / world.size);
    this.end = Math.floor(((world.rank + 1) * rows) / world.size);
  }

  readonly cut = (whole: ArrayLike<number>): Float64Array =>
    Float64Array.from(whole).slice(this.first * this.rowLength, this.end * this.rowLength);

  /** Fetches the rows on either side. */
  exchange(y: Float64Array, below: Float64Array, above: Float64Array): void {
    const { world, rowLength } = this;
    world.sendReceive(y.subarray(y.length - rowLength), world.rank + 1, below, world.rank - 1);
    world.sendReceive(y.subarray(0, rowLength), world.rank - 1, above, world.rank + 1);
  }
}

export function distributedHeat(
  world: Communicator,
  meshSize: number,
): Slice & { exact(t: number): Float64Array } {
  const whole = heat(meshSize);
  const slab = new Slab(world, meshSize, meshSize);
  const below = new Float64Array(meshSize);
  const above = new Float64Array(meshSize);
  const last = meshSize - 1;
  const localResidual: Residual = (_t, y, yp, out) => {
    for (let row = slab.first, start = 0; row < slab.end; row++, start += meshSize) {
      if (row === 0 || row === last) {
        for (let i = start; i < start + meshSize; i++) out[i] = y[i];
        continue;
      }
      // Reading the halo where it lies spares a copy of y.
      const [south, southShift] = row === slab.first ? [below, -start] : [y, -meshSize];
      const [north, northShift] = row === slab.end - 1 ? [above, -start] : [y, meshSize];
      out[start] = y[start];
      for (let i = start + 1; i < start + last; i++) {
        const around = y[i - 1] + y[i + 1] + south[i + southShift] + north[i + northShift];
        out[i] = yp[i] - last * last * (around - 4 * y[i]);
      }
      out[start + last] = y[start + last];
    }
  };
  return {
    tSpan: whole.tSpan,
    y0: slab.cut(whole.y0),
    residual(t, y, yp, out) {
      slab.exchange(y, below, above);
      localResidual(t, y, yp, out);
    },
    localResidual,
    cut: slab.cut,
    exact: (t) => slab.cut(whole.exact(t)),
  };
}

export function distributedFoodWeb(world: Communicator, options: FoodWebOptions): Slice {
  const whole = foodWeb(options);
  const rowLength = whole.species * whole.meshSize;
  const slab = new Slab(world, whole.meshSize, rowLength);
  const y0 = slab.cut(whole.y0);
  const [paddedY, paddedYp, paddedOut] = [0, 1, 2].map(() => new Float64Array(y0.length + 2 * rowLength));
  const rowsResidual = whole.rowsResidual(slab.first, slab.end);
  const localResidual: Residual = (t, y, yp, out) => {
    paddedY.set(y, rowLength);
    paddedYp.set(yp, rowLength);
    rowsResidual(t, paddedY, paddedYp, paddedOut);
    out.set(paddedOut.subarray(rowLength, -rowLength));
  };
  return {
    tSpan: whole.tSpan,
    y0,
    residual(t, y, yp, out) {
      slab.exchange(y, paddedY.subarray(0, rowLength), paddedY.subarray(-rowLength));
      localResidual(t, y, yp, out);
    },
    localResidual,
    cut: slab.cut,
  };
}
