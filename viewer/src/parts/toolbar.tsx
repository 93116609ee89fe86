// The moves, the step's number, and the search that is under way.

import { useComputed } from "@preact/signals";
import { RUNS } from "../state/keys";
import { useSession } from "../state/session";
import { isDark } from "../state/theme";
import { grouped } from "../state/words";
import { Icon, IconButton } from "./icon";

export function Toolbar() {
  const session = useSession();
  const show = (dialog: "help" | "search") => () => {
    session.dialog.value = dialog;
  };
  return (
    <header class="toolbar">
      <h1 class="brand">
        <Icon name="start" /> unstep
      </h1>
      <nav aria-label="Moves">
        <IconButton icon="start" label="Go to the start (Home)" onClick={() => session.move({ start: {} })} />
        <Runs backward={true} />
        <StepNumber />
        <Runs backward={false} />
        <IconButton icon="end" label="Go to the end (End)" onClick={() => session.move({ end: {} })} />
      </nav>
      <button type="button" class="finder" aria-label="Search" onClick={show("search")}>
        <Icon name="search" /> <span>Search</span> <kbd>/</kbd>
      </button>
      <IconButton
        icon="theme"
        label="Switch between light and dark"
        onClick={() => {
          isDark.value = !isDark.value;
        }}
      />
      <IconButton icon="help" label="Help (?)" onClick={show("help")} />
    </header>
  );
}

function Runs({ backward }: { backward: boolean }) {
  const session = useSession();
  return (
    <div class="segments">
      {(backward ? RUNS.toReversed() : RUNS).map((run) => (
        <button
          type="button"
          key={run.key}
          title={backward ? `${run.backward} (Shift+${run.letter})` : `${run.forward} (${run.letter})`}
          aria-label={backward ? `${run.key} backward` : run.key}
          onClick={() => session.run(run.key, backward)}
        >
          {backward && <Icon name="left" />}
          {run.key}
          {!backward && <Icon name="right" />}
        </button>
      ))}
    </div>
  );
}

function StepNumber() {
  const session = useSession();
  const step = useComputed(() => grouped(session.stop.value.step));
  const last = grouped(session.opening.steps - 1);
  const go = (event: KeyboardEvent) => {
    if (event.key !== "Enter") return;
    const input = event.currentTarget as HTMLInputElement;
    const digits = input.value.replace(/[\s,_]/g, "");
    if (/^\d{1,15}$/.test(digits)) session.goTo(Number(digits));
    else session.remark.value = `${input.value} is not the number of a step.`;
    input.blur();
  };
  return (
    <label class="step">
      <input
        id="step"
        aria-label="Step"
        inputMode="numeric"
        autocomplete="off"
        style={{ width: `${last.length + 2}ch` }}
        value={step}
        onFocus={(event) => event.currentTarget.select()}
        onBlur={(event) => {
          event.currentTarget.value = step.value;
        }}
        onKeyDown={go}
      />
      of {last}
    </label>
  );
}
