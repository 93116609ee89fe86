// The calls that are under way, the innermost first.

import { useMemo, useRef, useState } from "preact/hooks";
import type { Frame } from "../engine/protocol";
import { useSession } from "../state/session";
import { classes, counted, fileAndLine } from "../state/words";
import { useBeforePaint } from "./painting";
import { More, Panel } from "./panel";

/** A run of library frames that is longer is folded. */
const MOST_LIBRARY_FRAMES = 2;

function runsOf(frames: Frame[]): Frame[][] {
  const runs: Frame[][] = [];
  for (const frame of frames) {
    const last = runs.at(-1);
    if (frame.library && last?.[0]?.library) last.push(frame);
    else runs.push([frame]);
  }
  return runs;
}

function Row({ frame, isSelected }: { frame: Frame; isSelected: boolean }) {
  const session = useSession();
  const { index, qualified_name, file, line, source, library, unwound } = frame;
  return useMemo(
    () => (
      <div data-row class={classes("frame", { current: isSelected, faint: library })}>
        <button
          type="button"
          tabIndex={-1}
          aria-pressed={isSelected}
          title={`${file}\n${source}`}
          onClick={() => session.select(index)}
        >
          <code>{qualified_name}</code> {unwound && <span class="badge">unwound</span>}
          <span class="where">{fileAndLine({ file, line })}</span>
        </button>
      </div>
    ),
    [session, isSelected, index, qualified_name, file, line, source, library, unwound],
  );
}

export function Stack() {
  const session = useSession();
  const { stack, selected, depth, thread_name } = session.stop.value;
  const [isUnfolded, setUnfolded] = useState(false);
  const body = useRef<HTMLDivElement>(null);
  useBeforePaint(() => {
    body.current?.querySelector(".current")?.scrollIntoView({ block: "nearest" });
  }, [selected, depth]);
  const [outermost, innermost] = [stack[0]?.index ?? 0, stack.at(-1)?.index ?? 0];
  const row = (frame: Frame) => <Row key={frame.index} frame={frame} isSelected={frame.index === selected} />;
  return (
    <Panel name="Stack" tools={thread_name && <span class="path">{thread_name}</span>} body={body}>
      {innermost + 1 < depth && (
        <More onClick={() => session.select(innermost + 1)}>
          {counted(depth - innermost - 1, "inner frame")}
        </More>
      )}
      {runsOf(stack.toReversed()).map((run) =>
        run.length <= MOST_LIBRARY_FRAMES || isUnfolded || run.some(({ index }) => index === selected) ? (
          run.map(row)
        ) : (
          <More key={run[0]?.index} onClick={() => setUnfolded(true)}>
            {counted(run.length, "library frame")}
          </More>
        ),
      )}
      {outermost > 0 && (
        <More onClick={() => session.select(outermost - 1)}>{counted(outermost, "outer frame")}</More>
      )}
    </Panel>
  );
}
