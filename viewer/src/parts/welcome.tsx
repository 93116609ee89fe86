// The page while no trace is open: it is being read, was refused, must be chosen, or has yet to be dropped.

import { openFile, openTrace, type Stage } from "../state/opening";
import { Icon } from "./icon";

export function Welcome({ stage }: { stage: Exclude<Stage, { kind: "open" }> }) {
  if (stage.kind === "opening") {
    return (
      <main class="welcome waiting" aria-busy="true">
        Opening the trace…
      </main>
    );
  }
  return (
    <main class="welcome">
      <h1 class="brand">
        <Icon name="start" /> unstep
      </h1>
      {stage.kind === "empty" && stage.problem && (
        <p role="alert" class="refusal">
          {stage.problem}
        </p>
      )}
      {stage.kind === "choosing" && (
        <>
          <p>{stage.file.name} holds several traces. Choose one:</p>
          <ul class="members">
            {stage.members.map((member) => (
              <li key={member}>
                <button type="button" onClick={() => openTrace({ ...stage.file, member })}>
                  {member}
                </button>
              </li>
            ))}
          </ul>
        </>
      )}
      <label class="drop">
        <strong>Drop a trace here, or choose one</strong>
        <span>A .unstep file, or a .zip, .gz or page that holds one. It never leaves this computer.</span>
        <input type="file" class="unseen" onChange={(event) => openFile(event.currentTarget.files?.[0])} />
      </label>
    </main>
  );
}
