import { DenseLu } from "../../src/linear/lu/dense-lu.js";
import { runtime } from "../../src/wasm/runtime.js";
import { Workspace } from "../../src/wasm/workspace.js";
import { filledVector, scattered } from "../data.js";
import { timed } from "./clock.js";
import type { Peer } from "./peer.js";

const SIZES = [300, 1000];
const SAMPLE_SECONDS = 0.01;

/** Seconds for one factorisation, with the copy that restores the matrix. */
export interface LuResult {
  readonly size: number;
  readonly ours: number;
  readonly sundials: number;
  readonly openBlas?: number;
  /** Operations a second, of separate 128-bit multiplications and additions. */
  readonly peakFlops: number;
}

export async function raceLu(peer: Peer, hasOpenBlas: boolean, rounds: number): Promise<LuResult[]> {
  const results: LuResult[] = [];
  for (const size of SIZES) {
    const workspace = new Workspace(runtime().kernels);
    const lu = new DenseLu(workspace, size);
    const length = lu.stride * size;
    const given = filledVector(workspace, length, (k) =>
      k % lu.stride < size ? scattered(Math.floor(k / lu.stride) * size + (k % lu.stride)) : 0,
    );
    const factor = () => {
      workspace.kernels.copy(length, given, lu.values);
      lu.factor();
    };
    const native = async (library: string) =>
      (await peer.ask({ do: "lu", library, size, seconds: SAMPLE_SECONDS })).seconds;
    let [ours, sundials, openBlas, peakFlops] = [Infinity, Infinity, Infinity, 0];
    timed(factor, 10 * SAMPLE_SECONDS);
    for (let round = 0; round < rounds; round++) {
      ours = Math.min(ours, timed(factor, SAMPLE_SECONDS));
      sundials = Math.min(sundials, await native("sundials"));
      if (hasOpenBlas) openBlas = Math.min(openBlas, await native("openblas"));
      peakFlops = Math.max(peakFlops, (await peer.ask({ do: "peak", seconds: SAMPLE_SECONDS })).flops);
    }
    workspace.release();
    results.push({ size, ours, sundials, openBlas: hasOpenBlas ? openBlas : undefined, peakFlops });
  }
  return results;
}
