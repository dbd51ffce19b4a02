/** How far an ensemble has come, and the run that has just ended. */
export interface EnsembleProgress<Result = unknown> {
  /** The runs that have ended, failed ones included. */
  completed: number;
  /** The length of `runs`. */
  total: number;
  /** `completed / total`. */
  fraction: number;
  /** The place in `runs` of the run that has just ended. */
  index: number;
  /** Its entry of the results. */
  result: PromiseSettledResult<Result>;
}

/** What {@link solveEnsemble} takes. */
export interface EnsembleOptions<Result = unknown> {
  /** The URL of an ES module whose default export maps one item of `runs` to a result, or to a promise of one. */
  module:
    | string
    | {
        /** The text of a `URL`. */
        readonly href: string;
      };
  /** One item for each run. Each is copied, as by `structuredClone`. */
  runs: ArrayLike<unknown>;
  /** The most workers to start. The default is the number of cores. */
  workers?: number;
  /** An `AbortSignal`. Aborting stops the workers; the promise still gives the results so far. */
  signal?: {
    /** Whether to stop. */
    readonly aborted: boolean;
    /** Becomes the `cause` in the entries of unfinished runs. */
    readonly reason?: unknown;
    /** Called once, at the start. */
    addEventListener(type: "abort", listener: () => void): void;
    /** Called once, at the end. */
    removeEventListener(type: "abort", listener: () => void): void;
  };
  /** Called each time that a run ends. */
  onProgress?(this: void, progress: EnsembleProgress<Result>): void;
}
