// How threads share a job. A job is a list of tasks, and a task is one call of a kernel. The list and its
// control words are in shared buffers outside the solver's memory.

/** The control words, as 32-bit integers. Those that change in every job have a cache line each. */
export const enum Word {
  /** The first unclaimed task in the low half and the end of them in the high half, or `CLOSED`. */
  Unclaimed = 0,
  Unfinished = 16,
  /** The time that workers have spent on the tasks of this job, in ticks. */
  Worked,
  /** The workers that are waiting on `Unclaimed`, and whether the caller is waiting on `Unfinished`. */
  Sleepers = 32,
  CallerSleeps,
  Started,
  Trapped,
  /** The size of the solver's memory. */
  Pages,
  Length = 48,
}

export const TICKS_PER_MILLISECOND = 10_000;
export const CLOSED = -1;
export const MOST_TASKS = 64;

/** A task is the number of its kernel, ten arguments and the result, as doubles, in two cache lines. */
export const TASK_LENGTH = 16;
export const RESULT = 11;

/** How long a thread spins before it sleeps: long enough to bridge the gaps between the jobs of one step. */
export const SPIN_MILLISECONDS = 0.2;

/** What a worker is sent, once. */
export interface WorkerSetup {
  readonly memory: WebAssembly.Memory;
  readonly modules: readonly WebAssembly.Module[];
  /** The kernels, by number. */
  readonly names: readonly string[];
  readonly words: Int32Array;
  readonly tasks: Float64Array;
}

/**
 * The worker. It claims tasks from the end of the list and the caller from the start, so that each tends to meet
 * the data that it had in the last job. A task is read only after it is claimed, and the job cannot end before the
 * task does, so a worker that wakes late never runs an old one.
 */
export const WORKER_PROGRAM = `(port) => port.listen(({ memory, modules, names, words, tasks }) => {
  const exports = modules.map((module) => new WebAssembly.Instance(module, { env: { memory } }).exports);
  const table = Object.assign({}, ...exports);
  const kernels = names.map((name) => table[name]);
  const idle = (seen) => {
    for (const end = performance.now() + ${SPIN_MILLISECONDS}; performance.now() < end; )
      for (let i = 0; i < 256; i++) if (Atomics.load(words, ${Word.Unclaimed}) !== seen) return;
    Atomics.add(words, ${Word.Sleepers}, 1);
    Atomics.wait(words, ${Word.Unclaimed}, seen);
    Atomics.sub(words, ${Word.Sleepers}, 1);
  };
  let pages = 0;
  const perform = (t, i) => {
    const start = performance.now();
    try {
      // Growing by nothing makes this thread see what another has grown.
      if (words[${Word.Pages}] > pages) pages = memory.grow(0);
      t[i + ${RESULT}] = kernels[t[i]](
        t[i + 1], t[i + 2], t[i + 3], t[i + 4], t[i + 5], t[i + 6], t[i + 7], t[i + 8], t[i + 9], t[i + 10]);
    } catch (error) {
      Atomics.store(words, ${Word.Trapped}, 1);
      throw error;
    } finally {
      Atomics.add(words, ${Word.Worked}, ${TICKS_PER_MILLISECOND} * (performance.now() - start));
      if (Atomics.sub(words, ${Word.Unfinished}, 1) === 1 && Atomics.load(words, ${Word.CallerSleeps}))
        Atomics.notify(words, ${Word.Unfinished});
    }
  };
  Atomics.add(words, ${Word.Started}, 1);
  port.post("started");
  for (let seen; (seen = Atomics.load(words, ${Word.Unclaimed})) !== ${CLOSED}; ) {
    if (seen >> 16 === (seen & 0xffff)) idle(seen);
    else if (Atomics.compareExchange(words, ${Word.Unclaimed}, seen, seen - 0x10000) === seen)
      perform(tasks, ((seen >> 16) - 1) * ${TASK_LENGTH});
  }
})`;
