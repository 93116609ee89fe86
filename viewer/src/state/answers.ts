// How a component asks the engine.

import { useEffect, useState } from "preact/hooks";
import type { Answer, Question, Topic } from "../engine/protocol";
import { useSession } from "./session";

export type Asked<T extends Topic, Tag = undefined> = {
  /** While `isPending`, it is the answer to the question before, which spares the screen a flicker. */
  answer?: Answer<T>;
  /** The tag that came with the question that was answered. */
  tag?: Tag;
  error?: unknown;
  isPending: boolean;
  retry(): void;
};

/** Asks again whenever the question changes, and withdraws the one before. With `null` it asks nothing. */
export function useAnswer<T extends Topic, Tag = undefined>(
  topic: T,
  question: Question<T> | null,
  tag?: Tag,
): Asked<T, Tag> {
  const { engine } = useSession();
  const [attempt, setAttempt] = useState(0);
  const [known, setKnown] = useState<{ key?: string; answer?: Answer<T>; tag?: Tag; error?: unknown }>({});
  const key = JSON.stringify([question, attempt]);
  // biome-ignore lint/correctness/useExhaustiveDependencies: the key stands for the question and its tag.
  useEffect(() => {
    if (!question) return;
    const asking = new AbortController();
    engine.ask(topic, question, asking.signal).then(
      (answer) => asking.signal.aborted || setKnown({ key, answer, tag }),
      (error) => asking.signal.aborted || setKnown({ key, error }),
    );
    return () => asking.abort();
  }, [engine, topic, key]);
  const isPending = question !== null && known.key !== key;
  const retry = () => setAttempt(attempt + 1);
  return question
    ? { ...known, error: isPending ? undefined : known.error, isPending, retry }
    : { isPending, retry };
}
