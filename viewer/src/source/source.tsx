// The selected frame's file, with what its call did beside the lines.

import { useMemo, useRef } from "preact/hooks";
import type { Stop } from "../engine/protocol";
import { Panel, Problem } from "../parts/panel";
import { useAnswer } from "../state/answers";
import { lineKey, useSession } from "../state/session";
import { shortened, shortPath } from "../state/words";
import { useFile } from "./files";
import { Line } from "./line";
import { Stepper } from "./stepper";
import { loopsOf, namesOn } from "./syntax";
import { LINE_HEIGHT, useWindow } from "./window";

const EVENTS = {
  call: "is called",
  line: "",
  return: "returns",
  yield: "is suspended",
  unwind: "is left by an exception",
  exception: "raises",
};

function happening({ event, exception, selected, running }: Stop): string {
  if (selected !== running) return selected < running ? "waits for a call" : "was left by the exception";
  return `${EVENTS[event]} ${shortened(exception?.split("\n")[0] ?? "", 200)}`;
}

export function Source() {
  const session = useSession();
  const [stop, frame, place] = [session.stop.value, session.frame.value, session.place.value];
  const browsed = session.browsed.value;
  const { code, text, file: path, line: wanted } = browsed ?? frame;
  // biome-ignore lint/correctness/useExhaustiveDependencies: any code in a source names it, so its lines can stay.
  const shown = useMemo(() => ({ code, text, file: path }), [text, path]);
  const file = useFile(session.engine, shown);
  const { syntax, counts } = file;
  const body = useRef<HTMLDivElement>(null);
  const { span, onScroll } = useWindow(body, syntax?.lines.length ?? 0, wanted ?? 1, browsed ?? stop);
  const [first, last] = span;

  const isOwn = text === frame.text && !frame.library;
  const loops = syntax && isOwn ? loopsOf(syntax, frame.function, frame.line ?? 0) : null;
  const names = useMemo(() => namesOn(syntax, span), [syntax, span]);
  const asked = useAnswer("course", loops && { place, loops, names }, frame.id);
  const course = asked.tag === frame.id ? asked.answer : undefined;

  const loop = course?.turns.findLast((turns) => turns.is_running);
  const tools = (
    <>
      <span class="path" title={path}>
        {shortPath(path, session.opening.folder)}
      </span>
      {/* In a long loop, the stepper's own line may be too far away to be drawn. */}
      {loop && (loop.header < first || loop.header > last) && <Stepper turns={loop} loops={loops} />}
      {isOwn && (
        <span class="happening" aria-live="polite">
          <code>{frame.qualified_name}</code> {happening(stop)}
        </span>
      )}
    </>
  );
  const rows = useMemo(() => {
    const ran = new Set(course?.lines);
    const lines = Array.from({ length: last - first + 1 }, (_, index) => {
      const line = first + index;
      const turns = course?.turns.find(({ header }) => header === line);
      return (
        <Line
          key={lineKey(shown.text, line)}
          of={shown}
          line={line}
          tokens={syntax?.lines[line - 1] ?? []}
          count={counts?.[line]}
          didRun={ran.has(line)}
          note={course?.notes.find((note) => note.line === line)}
        >
          {turns && <Stepper turns={turns} loops={loops} />}
        </Line>
      );
    });
    // As one node, they are passed over at once by a move that changes none of this.
    return <>{lines}</>;
  }, [shown, syntax, counts, first, last, course, loops]);
  return (
    <Panel name="Source" tools={tools} body={body} onScroll={onScroll}>
      <Problem of={file.error ? file : asked} />
      {syntax === null && (
        <p class="hint">
          {frame.library && !browsed
            ? "This is library code, whose source and steps were not recorded. `unstep record --include` adds them."
            : "The trace has no source for this code."}
        </p>
      )}
      {syntax && (
        <div
          class="lines"
          data-pending={asked.isPending}
          style={{
            "--digits": `${String(syntax.lines.length).length}ch`,
            paddingTop: `${(first - 1) * LINE_HEIGHT}px`,
            height: `${syntax.lines.length * LINE_HEIGHT}px`,
          }}
        >
          {rows}
        </div>
      )}
    </Panel>
  );
}
