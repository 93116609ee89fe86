// Where the chosen value came from, and each change to it. At first it explains the failure.

import { useState } from "preact/hooks";
import type { Trail } from "../engine/protocol";
import { More, Panel, Problem } from "../parts/panel";
import { useAnswer } from "../state/answers";
import { type Subject, useSession } from "../state/session";
import { grouped, spoken } from "../state/words";
import { useChanges } from "./changes";
import { History } from "./history";
import { Guess, Trails } from "./trail";

/** As `unstep explain` suggests when its usual answer is cut short. */
const FURTHER = 10;

export function Why() {
  const subject = useSession().subject.value;
  const [showsHistory, setShowsHistory] = useState(false);
  if (subject) return <About key={JSON.stringify(subject)} {...{ subject, showsHistory, setShowsHistory }} />;
  return (
    <Panel name="Why">
      <p class="hint">Click a variable, or a value beside a line, to see where it came from.</p>
    </Panel>
  );
}

function hasMore(trail: Trail): boolean {
  return trail.more || trail.inputs.some(hasMore);
}

type Props = { subject: Subject; showsHistory: boolean; setShowsHistory(shows: boolean): void };

function About({ subject, showsHistory, setShowsHistory }: Props) {
  const { place, expression } = subject;
  const [depth, setDepth] = useState<number | null>(null);
  const why = useAnswer("why", { ...subject, depth });
  const changes = useChanges(subject);
  const isHistory = showsHistory && expression !== null;
  const tools = (
    <>
      <span class="subject">
        {expression === null ? "it failed" : <code>{spoken(expression)}</code>}
        <span class="where"> at step {grouped(place.step)}</span>
      </span>
      {expression !== null && (
        <div class="segments">
          <button type="button" aria-pressed={!isHistory} onClick={() => setShowsHistory(false)}>
            Origin
          </button>
          <button type="button" aria-pressed={isHistory} onClick={() => setShowsHistory(true)}>
            History
            {changes.rows.length > 0 && (
              <span class="tally">
                {grouped(changes.rows.length)}
                {changes.isWhole ? "" : "+"}
              </span>
            )}
          </button>
        </div>
      )}
    </>
  );
  return (
    <Panel name="Why" tools={tools}>
      {isHistory ? (
        <History subject={subject} changes={changes} />
      ) : (
        <div aria-busy={why.isPending}>
          <Problem of={why} />
          <Trails trails={why.answer?.values ?? []} depth={0} />
          {why.answer?.leftovers.map((leftover) => (
            <Guess key={JSON.stringify(leftover)} {...leftover} />
          ))}
          {why.answer?.values.length === 0 && (
            <p class="hint">No value is known to be to blame here. Click a variable to follow it.</p>
          )}
          {why.answer?.values.some(hasMore) && (
            <More onClick={() => setDepth(depth === null ? FURTHER : depth + 2)}>Follow more inputs</More>
          )}
        </div>
      )}
    </Panel>
  );
}
