// An engine on the page's own thread, which answers sooner than a worker can start and get the file.

import { engineBinary } from "./binary";
import { Instance } from "./instance";
import type { Piece } from "./protocol";

/** The page stands still meanwhile, so a longer search is left to a worker. */
const LIMIT_MS = 100;

async function open(excerpt: Piece): Promise<Instance> {
  const engine = new Instance(new WebAssembly.Module(await engineBinary()));
  engine.append(excerpt);
  engine.open(["", null]);
  return engine;
}

export class Preview {
  private engine: Promise<Instance | null>;

  constructor(excerpt: Piece) {
    this.engine = open(excerpt);
  }

  /** It is `null` unless the excerpt has all that the answer needs. */
  async ask(question: string): Promise<{ answer: unknown } | null> {
    try {
      const engine = await this.engine;
      const reply = engine?.ask({ question, limitMs: LIMIT_MS });
      if (reply && "answer" in reply && !engine?.hasMetDamage) return reply;
    } catch {
      // A worker will meet the same fault, and tell of it.
    }
    // An engine may keep what it made of a missing section, so this one is not asked again.
    this.engine = Promise.resolve(null);
    return null;
  }
}
