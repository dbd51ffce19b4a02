import { checkKeys, COUNT, readNumber, readOptionalFunction, refuse, WHOLE } from "../../core/input.js";
import type { Vec } from "../../core/types.js";
import { StridedLayout } from "../../derivatives/layout.js";
import type { Linearization } from "../../derivatives/linearization.js";
import type { Workspace } from "../../wasm/workspace.js";
import { checkFits, DirectEngine } from "../direct/engine.js";
import { BuiltInPreconditioner, type Preconditioner } from "../krylov/preconditioner.js";
import { BandLu } from "../lu/band-lu.js";
import { diagonalEngine } from "./block-diagonal.js";
import { SurrogateEngine } from "./surrogate.js";

/** The options of `bandPreconditioner`. */
export interface BandPreconditionerOptions {
  /** The diagonals kept below the main one, */
  lower: number;
  /** and above it. */
  upper: number;
  /**
   * The widths that difference quotients assume; by default those kept. Entries between the two widths are
   * dropped, and entries beyond these are lumped into the band.
   */
  differenceLower?: number;
  /** As `differenceLower`, above the main diagonal. Default `upper`. */
  differenceUpper?: number;
}

/** The options of `bandBlockDiagonal`. */
export interface BandBlockDiagonalOptions extends BandPreconditionerOptions {
  /** The number of blocks, of sizes as equal as can be. Default 1. */
  blocks?: number;
  /** A cheaper or simpler function to differentiate in place of the residual. It fills all of `out`. */
  localResidual?(this: void, t: number, y: Vec, yp: Vec, out: Vec, p: Vec): void;
}

const WIDTHS = ["lower", "upper", "differenceLower", "differenceUpper"];

type Widths = Required<BandPreconditionerOptions>;

function readWidths(options: BandPreconditionerOptions): Widths {
  const lower = readNumber("lower", options.lower, WHOLE);
  const upper = readNumber("upper", options.upper, WHOLE);
  const atLeast = (key: "differenceLower" | "differenceUpper", kept: number): number => {
    const width = readNumber(key, options[key], WHOLE, kept);
    return width >= kept ? width : refuse(key, `is ${width}, less than the ${kept} diagonals that are kept.`);
  };
  return {
    lower,
    upper,
    differenceLower: atLeast("differenceLower", lower),
    differenceUpper: atLeast("differenceUpper", upper),
  };
}

/** Band LU of the matrix without the entries that join one block to another. */
class BlockBandLu extends BandLu {
  constructor(
    private readonly workspace: Workspace,
    private readonly unknowns: number,
    { lower, upper }: Widths,
    private readonly blocks: number,
  ) {
    super(workspace, unknowns, lower, upper);
  }

  override factor(): number {
    const { unknowns, blocks, lower, upper } = this;
    for (let block = 1; block < blocks; block++) {
      const edge = Math.floor((block * unknowns) / blocks);
      for (let column = Math.max(0, edge - lower); column < edge; column++)
        this.clear(column, edge, Math.min(unknowns, column + lower + 1));
      for (let column = edge; column < Math.min(unknowns, edge + upper); column++)
        this.clear(column, Math.max(0, column - upper), edge);
    }
    return super.factor();
  }

  private clear(column: number, firstRow: number, endRow: number): void {
    const first = this.offset + firstRow + column * this.stride;
    this.workspace.kernels.fill(endRow - firstRow, 0, this.values + 8 * first);
  }
}

function lumpedBandEngine(system: Linearization, name: string, widths: Widths, blocks: number): DirectEngine {
  const { size, workspace } = system.model;
  if (blocks > size) refuse("blocks", `is ${blocks}, more than the ${size} unknowns.`);
  const jacobianBytes = 8 * size * Math.min(widths.lower + widths.upper + 1, 2 * size);
  const bytes = BandLu.bytes(size, widths.lower, widths.upper) + jacobianBytes;
  checkFits(system, `${name}()`, bytes, "a smaller lower and upper, or ilu()");
  const groupWidth = widths.differenceLower + widths.differenceUpper + 1;
  if (widths.lower + widths.upper === 0) return diagonalEngine(system, groupWidth, true);
  const factors = new BlockBandLu(workspace, size, widths, blocks);
  const layout = new StridedLayout(workspace, size, factors, groupWidth);
  return new DirectEngine(system, layout, factors, workspace, true);
}

/**
 * Preconditions with a band of the Jacobian, which may be much narrower than the true one.
 *
 * @example
 * ```ts
 * import { bandPreconditioner, gmres, solveDae } from "analemma";
 *
 * solveDae({
 *   residual(t, y, yp, out) {
 *     for (let i = 0; i < 100; i++) out[i] = yp[i] + 50 * (y[i] - (i > 0 ? y[i - 1] : 1)) + y[99 - i];
 *   },
 *   y0: new Float64Array(100),
 *   tSpan: [0, 1],
 *   linearSolver: gmres({ preconditioner: bandPreconditioner({ lower: 1, upper: 0 }) }),
 * });
 * ```
 */
export function bandPreconditioner(options: BandPreconditionerOptions): Preconditioner {
  checkKeys("", options, WIDTHS);
  const widths = readWidths(options);
  const name = "bandPreconditioner";
  return new BuiltInPreconditioner(name, (system) => lumpedBandEngine(system, name, widths, 1));
}

/**
 * Preconditions with independent blocks, each a band (IDA guide, section 4.7): for a domain split into parts.
 *
 * @example
 * ```ts
 * import { bandBlockDiagonal, gmres, solveDae } from "analemma";
 *
 * solveDae({
 *   residual(t, y, yp, out) {
 *     for (let i = 0; i < 100; i++) out[i] = yp[i] + 50 * (y[i] - (i > 0 ? y[i - 1] : 1));
 *   },
 *   y0: new Float64Array(100),
 *   tSpan: [0, 1],
 *   linearSolver: gmres({ preconditioner: bandBlockDiagonal({ blocks: 4, lower: 1, upper: 0 }) }),
 * });
 * ```
 */
export function bandBlockDiagonal(options: BandBlockDiagonalOptions): Preconditioner {
  checkKeys("", options, [...WIDTHS, "blocks", "localResidual"]);
  const widths = readWidths(options);
  const blocks = readNumber("blocks", options.blocks, COUNT, 1);
  const localResidual = readOptionalFunction("localResidual", options.localResidual);
  const name = "bandBlockDiagonal";
  const bind = (system: Linearization): DirectEngine => lumpedBandEngine(system, name, widths, blocks);
  return new BuiltInPreconditioner(
    name,
    localResidual ? (system) => new SurrogateEngine(system, "localResidual", localResidual, bind) : bind,
  );
}
