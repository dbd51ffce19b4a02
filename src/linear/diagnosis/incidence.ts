import type { Linearization } from "../../derivatives/linearization.js";
import { detectEntries } from "../../derivatives/sparsity/detect.js";
import { Probe } from "../../derivatives/sparsity/probe.js";
import type { Workspace } from "../../wasm/workspace.js";

/** Asks which equations hold a variable, or with `slopesOnly` its derivative. */
export class Incidence {
  readonly probe: Probe;
  /** 1 for each equation that has responded so far. */
  readonly masks: Int32Array;

  constructor(
    private readonly system: Linearization,
    workspace: Workspace,
    private readonly slopesOnly = false,
  ) {
    this.probe = new Probe(system, workspace, true, slopesOnly);
    this.masks = new Int32Array(system.model.size);
  }

  /** Whether F changes when the variables move at once, each y by a further `reach(i)`·(1 + |y|). */
  responds(variables: readonly number[], reach: (i: number) => number): boolean {
    const y = this.system.model.staged.y.view;
    this.probe.begin();
    for (const i of variables) {
      this.probe.move(i, i + 1);
      y[i] += reach(i) * (1 + Math.abs(y[i]));
    }
    return this.probe.mark(this.masks, 1);
  }

  /** Rounding may swallow a small move of y, or F may be flat here. */
  holdsAny(variables: readonly number[]): boolean {
    return (this.slopesOnly ? [0] : [0, 1, -1]).some((reach) => this.responds(variables, () => reach));
  }

  /** Those of the variables that the pattern lacks; undefined if it has more than `maxEntries`. */
  outsidePattern(variables: readonly number[], maxEntries: number): number[] | undefined {
    const columns = detectEntries(this.probe, maxEntries)?.columns;
    const held = new Int8Array(this.masks.length);
    for (let k = 0; columns && k < columns.length; k++) held[columns[k]] = 1;
    return columns && variables.filter((i) => !held[i]);
  }
}
