// What the program printed. A long output is shown around the current step.

import { useEffect, useMemo, useRef, useState } from "preact/hooks";
import { useAnswer } from "../state/answers";
import { useSession } from "../state/session";
import { classes, fileAndLine, grouped, shortened } from "../state/words";
import { useBeforePaint } from "./painting";
import { More, Panel, Problem } from "./panel";

const LINES = 200;
const LONGEST_LINE = 2000;

export function Output() {
  const session = useSession();
  const { step } = session.stop.value;
  const [part, setPart] = useState({ step, before: LINES, after: LINES });
  const output = useAnswer("output", part, part.step);
  const body = useRef<HTMLDivElement>(null);
  const { lines: all, has_earlier, has_later } = output.answer ?? {};
  // One write can hold any number of lines, and the engine gives it whole.
  const lines = useMemo(() => all?.slice(-(part.before + part.after + 1)) ?? [], [all, part]);
  const hasEarlier = has_earlier || lines.length < (all?.length ?? 0);
  const isOutside =
    (hasEarlier && step < (lines[0]?.step ?? 0)) || (has_later && step > (lines.at(-1)?.step ?? 0));
  useEffect(() => {
    if (isOutside) setPart((part) => (part.step === step ? part : { step, before: LINES, after: LINES }));
  }, [isOutside, step]);
  const latest = lines.findLastIndex((line) => line.step <= step);
  const latestStep = lines[latest]?.step;
  useBeforePaint(() => {
    body.current?.querySelector(".current")?.scrollIntoView({ block: "nearest" });
  }, [latestStep, output.tag]);
  const rows = useMemo(
    () =>
      lines.map((line, index) => (
        <div
          // biome-ignore lint/suspicious/noArrayIndexKey: lines have no identity but their order.
          key={index}
          data-row
          class={classes(`printed ${line.stream}`, { current: index === latest, faint: index > latest })}
        >
          <button
            type="button"
            tabIndex={-1}
            title={`Printed by ${fileAndLine(line)} at step ${grouped(line.step)}`}
            onClick={() => session.goTo(line.step)}
          >
            {shortened(line.text, LONGEST_LINE) || " "}
          </button>
        </div>
      )),
    [lines, latest, session],
  );
  return (
    <Panel name="Output" body={body}>
      <Problem of={output} />
      {hasEarlier && <More onClick={() => setPart({ ...part, before: part.before * 3 })}>Earlier lines</More>}
      {rows}
      {has_later && <More onClick={() => setPart({ ...part, after: part.after * 3 })}>Later lines</More>}
      {all?.length === 0 && <p class="hint">The program printed nothing.</p>}
    </Panel>
  );
}
