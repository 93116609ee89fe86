// The page while a trace is open.

import { useEffect, useLayoutEffect, useState } from "preact/hooks";
import { Source } from "../source/source";
import { readAddress, writeAddress } from "../state/address";
import { handleKey } from "../state/keys";
import { useSession } from "../state/session";
import { Timeline } from "../timeline/timeline";
import { Inspection } from "../variables/inspection";
import { Variables } from "../variables/variables";
import { Why } from "../why/why";
import { Help } from "./help";
import { Output } from "./output";
import { Search } from "./search";
import { Splitter } from "./splitter";
import { Stack } from "./stack";
import { Notices, Summary } from "./status";
import { Toolbar } from "./toolbar";

export function Workbench() {
  const session = useSession();
  useLayoutEffect(() => {
    document.title = `${session.opening.overview.headline} · unstep`;
    writeAddress(session.place.peek(), false);
    const listening = new AbortController();
    const followAddress = () => {
      const place = readAddress();
      if (place) session.visit(place);
    };
    addEventListener("keydown", (event) => handleKey(session, event), listening);
    addEventListener("hashchange", followAddress, listening);
    return () => listening.abort();
  }, [session]);
  return (
    <div class="workbench">
      <Toolbar />
      <Summary />
      <Panels />
      <Notices />
      <Dialogs />
      <LookAhead />
    </div>
  );
}

/** Once a move is on the screen, has the next ones worked out. */
function LookAhead() {
  const session = useSession();
  const stop = session.stop.value;
  // biome-ignore lint/correctness/useExhaustiveDependencies: the keys lead elsewhere from each stop.
  useEffect(() => session.lookAhead(["step", "next", "continue"]), [session, stop]);
  return null;
}

function Panels() {
  const [side, setSide] = useState(Math.round(Math.max(340, Math.min(innerWidth * 0.35, 620))));
  const [why, setWhy] = useState(Math.round(innerHeight * 0.43));
  const [wanted, setWanted] = useState(0);
  const [chosen, setBottom] = useState<number | null>(null);
  const bottom = chosen ?? Math.round(Math.max(140, innerHeight * 0.2, Math.min(wanted, innerHeight * 0.34)));
  return (
    <main class="panels" style={{ "--side": `${side}px`, "--bottom": `${bottom}px`, "--why": `${why}px` }}>
      <Source />
      <div class="side">
        <Stack />
        <Variables />
        <Splitter label="Height of Why" from="bottom" size={why} onResize={setWhy} />
        <Why />
      </div>
      <div class="below">
        <Timeline onWantedHeight={setWanted} />
        <Output />
      </div>
      <Splitter label="Width of the side" from="right" size={side} onResize={setSide} />
      <Splitter label="Height of the timeline" from="bottom" size={bottom} onResize={setBottom} />
    </main>
  );
}

function Dialogs() {
  const { dialog, inspected } = useSession();
  const close = () => {
    dialog.value = null;
    inspected.value = null;
  };
  if (inspected.value) return <Inspection {...inspected.value} onClose={close} />;
  return dialog.value && (dialog.value === "help" ? <Help onClose={close} /> : <Search onClose={close} />);
}
