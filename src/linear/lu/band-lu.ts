import { wholeBlocks } from "../../wasm/kernels/dense.js";
import type { Address, AllKernels, Kernels } from "../../wasm/kernels/index.js";
import { padded, type Workspace } from "../../wasm/workspace.js";
import type { StridedFactorization } from "./factorization.js";

/** Beyond this many diagonals off the main one, blocks of four columns pay for their padding (measured). */
const WIDEST_NARROW_BAND = 10;

/** Which kernels suit a band, and the storage they ask for, in doubles. */
interface Layout {
  readonly lower: number;
  readonly upper: number;
  readonly isWide: boolean;
  readonly stride: number;
  readonly values: number;
  readonly records: number;
  readonly scratch: number;
}

function layout(size: number, lowerWidth: number, upperWidth: number): Layout {
  const lower = Math.min(lowerWidth, size - 1);
  const upper = Math.min(upperWidth, size - 1);
  const isWide = lower + upper > WIDEST_NARROW_BAND;
  const stride = isWide ? wholeBlocks(lower + upper) + 3 : 2 * lower + upper;
  const height = isWide ? stride + padded(lower) + 5 : stride + 1;
  const columns = wholeBlocks(size);
  const scratch = isWide ? Math.max(columns, 4 * height) : 0;
  return { lower, upper, isWide, stride, values: columns * height, records: columns, scratch };
}

/** A band matrix, stored by columns, and its LU factors with partial pivoting. */
export class BandLu implements StridedFactorization {
  readonly values: Address;
  readonly offset: number;
  readonly stride: number;
  readonly lower: number;
  readonly upper: number;
  readonly factorCost: number;
  readonly solveCost: number;
  private readonly kernels: Kernels;
  private readonly isWide: boolean;
  private readonly records: Address;
  private readonly scratch: Address;

  /** The memory that the constructor takes. */
  static bytes(size: number, lower: number, upper: number): number {
    const { values, records, scratch } = layout(size, lower, upper);
    return 8 * (values + records + scratch);
  }

  constructor(
    workspace: Workspace,
    private readonly size: number,
    lower: number,
    upper: number,
  ) {
    const plan = layout(size, lower, upper);
    this.kernels = workspace.kernels;
    this.isWide = plan.isWide;
    this.lower = plan.lower;
    this.upper = plan.upper;
    this.offset = plan.isWide ? plan.upper : plan.lower + plan.upper;
    this.stride = plan.stride;
    this.factorCost = size * (2 * plan.lower * plan.upper + plan.lower + 1);
    this.solveCost = size * (2 * (plan.lower + plan.upper) + 1);
    this.values = workspace.doubles(plan.values);
    this.records = workspace.doubles(plan.records);
    this.scratch = plan.isWide ? workspace.doubles(plan.scratch) : 0;
  }

  factor(): number {
    const { kernels, size, lower, upper, stride, values, records } = this;
    return this.isWide
      ? kernels.wideBandFactor(size, lower, upper, stride, values, records, this.scratch)
      : kernels.narrowBandFactor(size, lower, upper, stride, values, records);
  }

  solve(x: Address): void {
    const { kernels, size, lower, upper, stride, values, records } = this;
    if (this.isWide) kernels.wideBandSolve(size, lower, upper, stride, values, records, this.scratch, x);
    else kernels.narrowBandSolve(size, lower, upper, stride, values, records, x);
  }

  solveTransposed(x: Address, kernels: AllKernels): void {
    const { size, lower, upper, stride, values, records, scratch } = this;
    if (this.isWide) kernels.wideBandSolveTransposed(size, lower, upper, stride, values, records, scratch, x);
    else kernels.narrowBandSolveTransposed(size, lower, upper, stride, values, records, x);
  }
}
