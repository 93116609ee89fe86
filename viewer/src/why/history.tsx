// Each change of a value. A long list is shown around the current step.

import { useState } from "preact/hooks";
import { More, Problem } from "../parts/panel";
import { Python } from "../source/code";
import { type Subject, useSession } from "../state/session";
import { classes, counted, doubt, fileAndLine, grouped } from "../state/words";
import type { Changes } from "./changes";
import { Plot } from "./plot";

export function History({ subject, changes }: { subject: Subject; changes: Changes }) {
  const session = useSession();
  const [[before, after], setReach] = useState<[number, number]>([4, 40]);
  const { rows, isWhole, isPending } = changes;
  const { step } = session.stop.value;
  const latest = rows.findLastIndex((change) => change.step <= step);
  const isLatestKnown = isWhole || latest < rows.length - 1;
  const [first, end] = [Math.max(0, latest - before), latest + after];
  return (
    <>
      <Plot changes={rows} />
      <Problem of={changes} />
      {!isWhole && !isPending && !changes.error && (
        <More onClick={changes.readMore}>
          These are the first {counted(rows.length, "change")}. Find more
        </More>
      )}
      {!isWhole && (
        <More onClick={() => session.move({ last: { expression: subject.expression ?? "" } }, subject.place)}>
          Go to the last change before step {grouped(subject.place.step)}
        </More>
      )}
      {first > 0 && (
        <More onClick={() => setReach([before * 5, after])}>{counted(first, "earlier change")}</More>
      )}
      <ol class="changes">
        {rows.slice(first, end).map((change, index) => (
          <li
            // biome-ignore lint/suspicious/noArrayIndexKey: a change keeps its place in the history.
            key={first + index}
            data-row
            class={classes("hop", { current: isLatestKnown && first + index === latest })}
          >
            <button
              type="button"
              tabIndex={-1}
              title={`old: ${change.old ?? "no value"}\nnew: ${change.new ?? "no value"}`}
              onClick={() => session.goTo(change.step)}
            >
              <span class="how">{grouped(change.step)}</span>{" "}
              {change.new === null ? <code class="faint">no value</code> : <Python line={change.new} />}{" "}
              {change.uncertain ? (
                <span class="badge doubt" title={doubt({ between: change.uncertain })}>
                  uncertain
                </span>
              ) : (
                <span class="where">{fileAndLine(change)}</span>
              )}
            </button>
          </li>
        ))}
      </ol>
      {end < rows.length && (
        <More onClick={() => setReach([before, after * 5])}>
          {counted(rows.length - end, "later change")}
        </More>
      )}
    </>
  );
}
