// The whole run as a flame chart for each thread, with marks and the current step.

import { useEffect, useMemo, useRef, useState } from "preact/hooks";
import type { Span } from "../engine/protocol";
import { IconButton } from "../parts/icon";
import { Panel, Problem } from "../parts/panel";
import { useSession } from "../state/session";
import { isDark as darkness } from "../state/theme";
import { Chart } from "./chart";
import { useFlame } from "./flame";
import { comfortableHeight, layOut, type Mark, zoomed } from "./geometry";
import { Playhead } from "./playhead";

/** An arrow key moves by this share of the view. */
const NUDGE = 1 / 100;

const HEADING_HEIGHT = 30;

/** It says once how tall it would like to be, for the threads and the depth that the run has. */
export function Timeline({ onWantedHeight }: { onWantedHeight(height: number): void }) {
  const session = useSession();
  const { steps } = session.opening;
  const [view, setView] = useState<Span>([0, steps]);
  const [[width, height], setSize] = useState<Span>([1, 1]);
  const [scroll, setScroll] = useState(0);
  const body = useRef<HTMLDivElement>(null);
  useEffect(() => {
    const element = body.current as HTMLElement;
    const observer = new ResizeObserver(() => setSize([element.clientWidth, element.clientHeight]));
    observer.observe(element);
    return () => observer.disconnect();
  }, []);

  const [whole, asked] = useFlame(view);
  useEffect(() => onWantedHeight(HEADING_HEIGHT + comfortableHeight(whole)), [whole, onWantedHeight]);
  const [flame, changes, isDark] = [asked.answer, session.changes.value, darkness.value];
  const scene = useMemo(() => {
    const marked = (kind: Mark["kind"], at: number[] = []) => at.map((step) => ({ kind, step }));
    const marks = [
      marked("exception", flame?.exceptions),
      marked("output", flame?.output),
      marked("change", changes),
    ];
    return { flame, layout: layOut(flame, height), marks: marks.flat(), view, width, height, scroll, isDark };
  }, [flame, changes, view, width, height, scroll, isDark]);

  const zoom = (factor: number) => setView(zoomed(view, factor, session.stop.value.step + 0.5, steps));
  const onKeyDown = (event: KeyboardEvent) => {
    const direction = event.altKey || event.metaKey ? 0 : { ArrowLeft: -1, ArrowRight: 1 }[event.key];
    const factor = event.ctrlKey || event.metaKey ? 0 : { "+": 2, "=": 2, "-": 0.5 }[event.key];
    const stride = Math.ceil((view[1] - view[0]) * NUDGE);
    if (direction)
      session.goTo(Math.max(0, Math.min(steps - 1, session.stop.value.step + direction * stride)));
    if (factor) zoom(factor);
  };
  const tools = (
    <>
      <span class="legend">
        <span class="exception">exception</span> <span class="output">output</span>{" "}
        {changes.length > 0 && <span class="change">change</span>}
      </span>
      <IconButton icon="minus" label="Zoom out" onClick={() => zoom(0.25)} />
      <IconButton icon="plus" label="Zoom in" onClick={() => zoom(4)} />
      <IconButton icon="fit" label="Show the whole run" onClick={() => setView([0, steps])} />
    </>
  );
  return (
    <Panel
      name="Timeline"
      tools={tools}
      body={body}
      onKeyDown={onKeyDown}
      onScroll={() => setScroll(body.current?.scrollTop ?? 0)}
    >
      <div style={{ height: `${Math.max(height, scene.layout.height)}px` }}>
        <div class="chart">
          <Chart scene={scene} onView={setView} />
          <Playhead scene={scene} body={body} onView={setView} />
          <Problem of={asked} />
        </div>
      </div>
    </Panel>
  );
}
