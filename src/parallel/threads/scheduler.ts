import { Failure } from "../../core/failure.js";
import { PAGE_BYTES } from "../../wasm/heap.js";
import { runtime } from "../../wasm/runtime.js";
import { Backoff } from "./backoff.js";
import { modules } from "./modules.js";
import {
  CLOSED,
  MOST_TASKS,
  RESULT,
  SPIN_MILLISECONDS,
  TASK_LENGTH,
  TICKS_PER_MILLISECOND,
  Word,
  type WorkerSetup,
} from "./protocol.js";

/** A terminated worker gives no sign to a thread that is busy, so one that is silent for this long counts as lost. */
const TIMEOUT_MILLISECONDS = 10_000;

/** Silence is counted in slices no longer than this, so that a suspended process does not lose its workers. */
const SLICE_MILLISECONDS = 50;

/** The caller's side of the protocol: it lists tasks, and runs them with whichever workers are free. */
export class Scheduler {
  private readonly words = new Int32Array(new SharedArrayBuffer(4 * Word.Length));
  private readonly tasks = new Float64Array(new SharedArrayBuffer(8 * MOST_TASKS * TASK_LENGTH));
  private readonly kernels = modules().byNumber;
  private readonly heap = runtime().heap;
  private count = 0;
  private closed = false;
  private loss: Failure | undefined;
  /** A browser's main thread may not. */
  private maySleep = true;

  constructor(
    private readonly timeout = TIMEOUT_MILLISECONDS,
    private readonly backoff: Pick<Backoff, "isPaused" | "record"> = new Backoff(),
  ) {}

  get workerSetup(): WorkerSetup {
    const { compiled, names } = modules();
    return { memory: runtime().memory, modules: compiled, names, words: this.words, tasks: this.tasks };
  }

  /** Whether a job might be helped with. Work whose result does not depend on being split need not be, if not. */
  get hasWorkers(): boolean {
    this.check();
    return !this.closed && Atomics.load(this.words, Word.Started) > 0 && !this.backoff.isPaused;
  }

  /** Whether a worker has claimed a task and not finished it. Outside `run`, it may yet write to that task's memory. */
  get isBusy(): boolean {
    return Atomics.load(this.words, Word.Unfinished) > 0;
  }

  /** Throws if a worker has been lost. */
  check(): void {
    if (this.loss) throw this.loss;
  }

  /** Ends the workers' loops. Later jobs are run by the caller alone. */
  close(): void {
    this.closed = true;
    Atomics.store(this.words, Word.Unclaimed, CLOSED);
    Atomics.notify(this.words, Word.Unclaimed);
  }

  /** Closes, and makes every later job fail. */
  lose(how: string, options?: ErrorOptions): Failure {
    this.close();
    const message = `a worker of the thread pool ${how}.\nDispose of the pool, and solve again with a new one or none.`;
    return (this.loss ??= new Failure("worker-lost", message, options));
  }

  /** Lists a call of the kernel with this number. */
  add(kernel: number, ...parameters: number[]): void {
    this.check();
    const at = this.count++ * TASK_LENGTH;
    this.tasks[at] = kernel;
    for (let i = 0; i < parameters.length; i++) this.tasks[at + 1 + i] = parameters[i];
  }

  /** What the kernel of a task of the last job returned. */
  result(task: number): number {
    return this.tasks[task * TASK_LENGTH + RESULT];
  }

  /** Reduces the results of the first `count` tasks, in order. */
  combineResults(count: number, combine = (a: number, b: number): number => a + b): number {
    let total = this.result(0);
    for (let task = 1; task < count; task++) total = combine(total, this.result(task));
    return total;
  }

  /** Runs the listed tasks, and returns when all are done. */
  run(): void {
    const { count, words } = this;
    this.count = 0;
    if (count < 2 || !this.hasWorkers) {
      for (let task = 0; task < count; task++) this.perform(task);
      return;
    }
    const start = performance.now();
    words[Word.Pages] = (8 * this.heap.doubles.length) / PAGE_BYTES;
    words[Word.Worked] = 0;
    Atomics.store(words, Word.Unfinished, count);
    Atomics.store(words, Word.Unclaimed, count << 16);
    if (Atomics.load(words, Word.Sleepers) > 0) Atomics.notify(words, Word.Unclaimed, count - 1);
    let claimed = 0;
    try {
      while (this.claim()) this.perform(claimed++);
    } finally {
      // Any are left only if a kernel threw.
      while (this.claim()) claimed++;
      const own = performance.now() - start;
      if (Atomics.sub(words, Word.Unfinished, claimed) > claimed) this.awaitWorkers(own);
      this.backoff.record(
        count,
        claimed,
        own,
        words[Word.Worked] / TICKS_PER_MILLISECOND,
        performance.now() - start,
      );
    }
    if (Atomics.load(words, Word.Trapped)) throw this.lose("failed in a kernel");
  }

  private claim(): boolean {
    const { words } = this;
    for (;;) {
      const seen = Atomics.load(words, Word.Unclaimed);
      if (seen >> 16 === (seen & 0xffff)) return false;
      if (Atomics.compareExchange(words, Word.Unclaimed, seen, seen + 1) === seen) return true;
    }
  }

  private perform(task: number): void {
    const t = this.tasks;
    const i = task * TASK_LENGTH;
    // prettier-ignore
    t[i + RESULT] = this.kernels[t[i]](
      t[i + 1], t[i + 2], t[i + 3], t[i + 4], t[i + 5], t[i + 6], t[i + 7], t[i + 8], t[i + 9], t[i + 10],
    );
  }

  /** `own` is how long the caller's tasks took. The workers' are about as long. */
  private awaitWorkers(own: number): void {
    let last = performance.now();
    const timeout = this.timeout + 10 * own;
    for (let silence = 0; silence < timeout;) {
      for (let i = 0; i < 256; i++) if (!this.isBusy) return;
      if (silence > SPIN_MILLISECONDS && this.maySleep) this.sleep();
      const now = performance.now();
      silence += Math.min(now - last, SLICE_MILLISECONDS);
      last = now;
    }
    if (this.isBusy) throw this.lose("stopped answering");
  }

  private sleep(): void {
    const { words } = this;
    Atomics.store(words, Word.CallerSleeps, 1);
    const unfinished = Atomics.load(words, Word.Unfinished);
    try {
      if (unfinished > 0) Atomics.wait(words, Word.Unfinished, unfinished, SLICE_MILLISECONDS);
    } catch {
      this.maySleep = false;
    }
    Atomics.store(words, Word.CallerSleeps, 0);
  }
}
