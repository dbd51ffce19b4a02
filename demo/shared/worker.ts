export interface WorkerListeners<Reply> {
  readonly onReply: (reply: Reply) => void;
  /** The worker failed to load, or threw. It has been stopped. */
  readonly onError: (message: string) => void;
}

/** Runs a page's worker.ts, afresh for each request, so that even an endless loop can be stopped. */
export class StoppableWorker<Request, Reply> {
  private worker: Worker | undefined;

  constructor(
    private readonly page: string,
    private readonly listeners: WorkerListeners<Reply>,
  ) {}

  get running(): boolean {
    return this.worker !== undefined;
  }

  /** Stops the run before, if there is one. */
  start(request: Request): void {
    this.stop();
    const worker = new Worker(`${this.page}.worker.js`, { type: "module" });
    worker.onmessage = (event: MessageEvent<Reply>) => this.listeners.onReply(event.data);
    worker.onerror = (event) => {
      event.preventDefault();
      this.stop();
      this.listeners.onError(event.message || "The worker could not be loaded.");
    };
    worker.postMessage(request);
    this.worker = worker;
  }

  /** Frees the worker and its memory. No listener is called afterwards. Call it after the last reply too. */
  stop(): void {
    if (!this.worker) return;
    this.worker.onmessage = this.worker.onerror = null;
    this.worker.terminate();
    this.worker = undefined;
  }
}

/** The worker's side. What `handle` throws, or rejects with, reaches the page's `onError`. */
export function onRequest<Request, Reply>(
  handle: (request: Request, reply: (message: Reply) => void) => void | Promise<void>,
): void {
  self.onmessage = (event: MessageEvent<Request>) => {
    Promise.resolve()
      .then(() => handle(event.data, (message) => self.postMessage(message)))
      .catch((error: unknown) => reportError(error));
  };
}
