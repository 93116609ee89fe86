// One worker, and the questions that wait for it.

import { signal } from "@preact/signals";
import type { FromWorker, TraceFile } from "./protocol";
import { post, workerFor } from "./workers";

/** A question that takes longer than this is shown as under way, and is worth a new worker to be rid of. */
const SLOW_MS = 250;

export class Cancelled extends Error {
  constructor() {
    super("Cancelled.");
  }
}

/** The engine's own message. For an archive with several traces, it has their names. */
export class Refusal extends Error {
  constructor(
    message: string,
    readonly members: string[] = [],
  ) {
    super(message);
  }
}

type Request = {
  question: string;
  /** What to call it while it is slow, or `null` if the user is not waiting for it. */
  label: string | null;
  /** The engine gives a search up after so long. */
  limitMs: number;
  signal: AbortSignal | undefined;
};
type Job = Request & { isSlow?: boolean; resolve(answer: unknown): void; reject(error: Error): void };

export class Lane {
  /** The slow question that is under way, and the step that its search has reached. */
  readonly busy = signal<{ label: string; step: number | null } | null>(null);
  /** Whether a worker has got all of the file. */
  hasOpened = false;
  private worker: Worker | null = null;
  private waiting: Job[] = [];
  private current: Job | null = null;
  private timer = 0;

  /** A patient lane finishes a question that is no longer wanted, since the next one builds on its work. */
  constructor(
    private readonly file: TraceFile,
    private readonly isPatient: boolean,
  ) {}

  ask(request: Request): Promise<unknown> {
    return new Promise((resolve, reject) => {
      this.waiting.push({ ...request, resolve, reject });
      request.signal?.addEventListener("abort", () => this.dropUnwanted());
      this.next();
    });
  }

  /** Starts the worker ahead of its first question. */
  prepare(): Worker {
    this.worker ??= this.startWorker();
    return this.worker;
  }

  /** A worker cannot be interrupted from a file, where memory cannot be shared. So it is replaced. */
  cancel(): void {
    this.dismiss();
    this.finish()?.reject(new Cancelled());
  }

  close(): void {
    for (const job of this.waiting.splice(0)) job.reject(new Cancelled());
    this.cancel();
  }

  private dismiss(): void {
    this.worker?.terminate();
    this.worker = null;
  }

  private dropUnwanted(): void {
    if (this.current?.signal?.aborted && this.current.isSlow && !this.isPatient) this.cancel();
  }

  private next(): void {
    while (!this.current && this.waiting.length) {
      const job = this.waiting.shift() as Job;
      if (job.signal?.aborted) {
        job.reject(new Cancelled());
        continue;
      }
      this.current = job;
      post(this.prepare(), { question: job.question, limitMs: job.limitMs });
      this.timer = setTimeout(() => {
        job.isSlow = true;
        if (job.label) this.busy.value = { label: job.label, step: null };
        this.dropUnwanted();
      }, SLOW_MS);
    }
  }

  private finish(): Job | null {
    const job = this.current;
    clearTimeout(this.timer);
    this.current = null;
    this.busy.value = null;
    this.next();
    return job;
  }

  private startWorker(): Worker {
    const worker = workerFor(this.file);
    const receive = (message: FromWorker) => worker === this.worker && this.receive(message);
    worker.onmessage = ({ data }) => receive(data);
    worker.onerror = () =>
      receive({ error: "The browser could not run the engine's worker.", isFatal: true });
    return worker;
  }

  private receive(message: FromWorker): void {
    if ("progress" in message) {
      const busy = this.busy.peek();
      if (busy) this.busy.value = { ...busy, step: message.progress };
    } else if ("hasOpened" in message) {
      this.hasOpened = true;
    } else if ("error" in message) {
      if (message.isFatal) this.dismiss();
      this.finish()?.reject(new Refusal(message.error, message.members));
    } else if ("answer" in message) {
      this.finish()?.resolve(message.answer);
    }
  }
}
