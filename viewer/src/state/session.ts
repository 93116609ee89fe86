// Where the user stands in an open trace, what they have chosen, and every way to move.

import { batch, computed, signal } from "@preact/signals";
import { createContext } from "preact";
import { useContext } from "preact/hooks";
import type { Engine } from "../engine/engine";
import type { Code, Frame, Key, Move, Opening, Path, Place, Stop, Variable } from "../engine/protocol";
import { writeAddress } from "./address";
import { Foresight } from "./foresight";
import { spotlight } from "./spotlight";
import { messageOf } from "./words";

/** What Why is about. With no expression, it is the failure. */
export type Subject = { place: Place; expression: string | null };
export type Line = Code & { line: number };
export type Inspected = { place: Place; path: Path; variable: Variable };

const STAY = { stay: {} };

export function lineKey(text: Code["text"], line: number): string {
  return `${text} ${line}`;
}

export class Session {
  readonly stop;
  readonly subject = signal<Subject | null>(null);
  /** The steps at which the subject changed, as far as they are known. */
  readonly changes = signal<number[]>([]);
  readonly breakpoints = signal<Line[]>([]);
  readonly watches = signal<string[]>([]);
  /** A line that is shown in place of the selected frame's, until the next move. */
  readonly browsed = signal<Line | null>(null);
  readonly inspected = signal<Inspected | null>(null);
  readonly dialog = signal<"help" | "search" | null>(null);
  readonly remark;

  readonly place = computed<Place>(() => {
    const { step, selected, running } = this.stop.value;
    return { step, frame: selected === running ? null : selected };
  });
  readonly frame = computed(() => {
    const { stack, selected } = this.stop.value;
    return stack.find((frame) => frame.index === selected) as Frame;
  });

  /** What is happening on a line, by its `lineKey`, if the selected frame stands there. */
  readonly eventOn;

  private readonly foresight;
  private moves = Promise.resolve();
  private unfinished = 0;
  private scrubs = 0;

  constructor(
    readonly engine: Engine,
    readonly opening: Opening,
  ) {
    this.foresight = new Foresight(engine);
    this.stop = signal(opening.stop);
    this.remark = signal(opening.stop.remark);
    this.eventOn = spotlight(() => {
      const { text, line, library } = this.frame.value;
      // A module is called at line 0.
      return [lineKey(text, line || 1), library || line === null ? null : this.stop.value.event];
    });
    this.explainFailure();
  }

  get isMoving(): boolean {
    return this.unfinished > 0;
  }

  explainFailure(): void {
    const { failing } = this.opening;
    this.subject.value = failing && { place: { step: failing.step, frame: null }, expression: null };
  }

  goTo(step: number, how: Move = STAY): void {
    this.enqueue(() => [{ step, frame: null }, how]);
  }

  move(how: Move, from?: Place): void {
    this.enqueue(() => [from ?? this.place.value, how]);
  }

  run(key: Key, backward: boolean): void {
    this.move(this.runOf(key, backward));
  }

  /** Has these keys worked out, the likeliest first, and each first toward the farther end of the run. */
  lookAhead(keys: Key[]): void {
    const isLate = this.place.value.step > this.opening.steps / 2;
    const runs = keys.flatMap((key) => [this.runOf(key, isLate), this.runOf(key, !isLate)]);
    if (!this.isMoving) this.foresight.look(this.place.value, runs);
  }

  select(frame: number): void {
    this.enqueue(() => [{ step: this.place.value.step, frame }, STAY]);
  }

  /** Selects the next frame that has variables: the caller's with -1, and the callee's with 1. */
  climb(direction: number): void {
    this.enqueue(() => {
      const { stack, selected, step } = this.stop.value;
      const beyond = stack.filter((frame) => !frame.library && (frame.index - selected) * direction > 0);
      const frame = beyond.at(direction < 0 ? -1 : 0);
      return frame ? [{ step, frame: frame.index }, STAY] : null;
    });
  }

  /** Of the steps that a drag passes while the engine is busy, only the last is visited. */
  scrub(step: number): void {
    const number = ++this.scrubs;
    this.enqueue(() => (number === this.scrubs ? [{ step, frame: null }, STAY] : null), false);
  }

  /** Follows the address, which the user or Back has changed. */
  visit(place: Place): void {
    this.enqueue(() => [place, STAY], false);
  }

  toggleBreakpoint(at: Line): void {
    const all = this.breakpoints.value;
    const others = all.filter(({ text, line }) => text !== at.text || line !== at.line);
    this.breakpoints.value = others.length < all.length ? others : [...all, at];
    this.lookAhead(["continue", "step", "next"]);
  }

  private runOf(key: Key, backward: boolean): Move {
    const breakpoints = this.breakpoints.value.map(({ code, line }): [number, number] => [code, line]);
    return { run: { key, backward, breakpoints } };
  }

  /** Each move starts where the one before it ends, so it is planned only when its turn comes. */
  private enqueue(plan: () => [Place, Move] | null, isUndoable = true): void {
    this.unfinished++;
    this.moves = this.moves
      .then(async () => {
        const [place, how] = plan() ?? [];
        if (place && how) this.arrive(await this.foresight.go(place, how), isUndoable);
      })
      .catch((error) => {
        this.remark.value = messageOf(error);
      })
      .finally(() => this.unfinished--);
  }

  private arrive(stop: Stop, isUndoable: boolean): void {
    batch(() => {
      if (stop.step !== this.stop.value.step || !stop.remark) this.browsed.value = null;
      this.stop.value = stop;
      this.remark.value = stop.remark;
    });
    // After the panels are drawn, since it sets the rest of the browser to work.
    queueMicrotask(() => writeAddress(this.place.value, isUndoable));
  }
}

export const SessionContext = createContext<Session | null>(null);

export function useSession(): Session {
  return useContext(SessionContext) as Session;
}
