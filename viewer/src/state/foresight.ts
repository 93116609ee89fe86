// Works out where some moves lead while the user reads, so that making one need not wait for the engine.

import type { Engine } from "../engine/engine";
import type { Move, Place, Stop } from "../engine/protocol";
import { tokensOf } from "../source/syntax";

/** A real move may have to wait for a guess, so the engine gives one up after so long. */
const GUESS_MS = 10;
/** After a move that took longer nothing is guessed, since the engine cannot give up reading a huge value. */
const QUICK_MS = 50;

export class Foresight {
  private readonly stops = new Map<string, Promise<Stop | null>>();
  private looking = new AbortController();
  private wasQuick = true;

  constructor(private readonly engine: Engine) {}

  /** Tries these moves in turn, until a real one is made. */
  async look(place: Place, moves: Move[]): Promise<void> {
    this.looking.abort();
    this.looking = new AbortController();
    this.stops.clear();
    const { signal } = this.looking;
    for (const how of this.wasQuick ? moves : []) {
      const guess = this.engine.guess("go", { place, how }, GUESS_MS, signal);
      this.stops.set(JSON.stringify({ place, how }), guess);
      const stop = await guess;
      if (signal.aborted) return;
      // Colouring the values is a large part of drawing a move.
      for (const { text } of stop?.variables.rows ?? []) tokensOf(text);
    }
  }

  async go(place: Place, how: Move): Promise<Stop> {
    // Without a reason, it would take the time to make an exception.
    this.looking.abort("moved");
    const [start, question] = [performance.now(), { place, how }];
    const stop = (await this.stops.get(JSON.stringify(question))) ?? (await this.engine.ask("go", question));
    this.wasQuick = performance.now() - start < QUICK_MS;
    return stop;
  }
}
