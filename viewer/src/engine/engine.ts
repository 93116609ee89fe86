// One open trace. Questions are spread over several workers, so that a long search holds up no move.

import { untilRead } from "./embedded";
import { Lane } from "./lane";
import { Preview } from "./preview";
import type { Answer, Question, Topic, TraceFile } from "./protocol";

/** Each question's lane, and what to call it while it is slow. */
const ROUTES = {
  opening: ["moves", "Opening the trace"],
  go: ["moves", "Moving"],
  source: ["moves", "Reading the source"],
  children: ["moves", "Reading a value"],
  table: ["moves", "Reading a table"],
  value: ["lines", "Evaluating"],
  text: ["lines", "Printing a value"],
  course: ["lines", "Following this call"],
  turn_start: ["lines", "Finding a turn"],
  why: ["searches", "Following a value"],
  history: ["searches", "Finding changes"],
  search: ["searches", "Searching"],
  output: ["lines", "Reading the output"],
  flame: ["surveys", "Drawing the timeline"],
  line_counts: ["surveys", "Counting lines"],
  verify: ["surveys", "Checking the trace"],
} as const satisfies Record<Topic, [string, string]>;

export class Engine {
  readonly lanes: Record<(typeof ROUTES)[Topic][0], Lane>;
  /** It stands in for the lane of moves, until that is ready. */
  private preview: Preview | null;

  constructor(private readonly file: TraceFile) {
    this.preview = file.excerpt ? new Preview(file.excerpt) : null;
    this.lanes = {
      moves: new Lane(file, false),
      lines: new Lane(file, true),
      searches: new Lane(file, false),
      surveys: new Lane(file, false),
    };
  }

  async ask<T extends Topic>(topic: T, question: Question<T>, signal?: AbortSignal): Promise<Answer<T>> {
    const [lane, label] = ROUTES[topic];
    const request = { question: JSON.stringify({ [topic]: question }), label, limitMs: Infinity, signal };
    if (this.lanes.moves.hasOpened) this.preview = null;
    const early = lane === "moves" && this.preview && (await this.preview.ask(request.question));
    return (early ? early.answer : await this.lanes[lane].ask(request)) as Answer<T>;
  }

  /** For an answer that may never be wanted. It is `null` if the question fails or takes too long. */
  async guess<T extends Topic>(
    topic: T,
    question: Question<T>,
    limitMs: number,
    signal: AbortSignal,
  ): Promise<Answer<T> | null> {
    const request = { question: JSON.stringify({ [topic]: question }), label: null, limitMs, signal };
    const lane = this.lanes[ROUTES[topic][0]];
    lane.prepare();
    // A guess that waited in the lane would count as slow, and the next move would replace the worker.
    await untilRead(this.file);
    return lane.ask(request).catch(() => null) as Promise<Answer<T> | null>;
  }

  close(): void {
    for (const lane of Object.values(this.lanes)) lane.close();
  }
}
