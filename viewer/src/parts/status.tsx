// What the run was and how it ended, what the trace lacks, and what the engine is busy with.

import { useAnswer } from "../state/answers";
import { useSession } from "../state/session";
import { fileAndLine, grouped, messageOf, shortened } from "../state/words";
import { Icon, IconButton } from "./icon";

export function Summary() {
  const session = useSession();
  const { overview, failure, failing } = session.opening;
  const { error } = useAnswer("verify", {});
  const { slice, incomplete, masked, edited, elsewhere } = overview;
  const caveats = [error ? `${messageOf(error)}.` : null, slice, incomplete, masked, edited, elsewhere];
  const message = failure?.message ?? failing?.explanation ?? "";
  const toFailure = (step: number) => {
    session.goTo(step);
    session.explainFailure();
  };
  return (
    <div>
      <div class={failing ? "summary failed" : "summary"}>
        {failing ? (
          <button
            type="button"
            class="failure"
            title={`Go to the failure (f)\n\n${shortened(message, 2000)}`}
            onClick={() => toFailure(failing.step)}
          >
            <Icon name="alert" />
            <strong>{shortened(message.split("\n")[0] ?? "", 400)}</strong>
            {failure && <span class="where">{fileAndLine(failure)}</span>}
          </button>
        ) : (
          <span class="ending">{overview.ending}</span>
        )}
        <span class="headline" title={overview.headline}>
          {overview.headline}
        </span>
      </div>
      {caveats.some(Boolean) && (
        <p class="caveats" role="note">
          {caveats.filter(Boolean).join(" ")}
        </p>
      )}
    </div>
  );
}

export function Notices() {
  const session = useSession();
  const remark = session.remark.value;
  const dismiss = () => {
    session.remark.value = null;
  };
  return (
    <div class="notices" role="status">
      {Object.entries(session.engine.lanes)
        .toReversed()
        .map(([name, lane]) => {
          const busy = lane.busy.value;
          return (
            busy && (
              <div class="notice busy" key={name}>
                <span class="spinner" />
                {busy.label}…
                {busy.step !== null && (
                  <span class="where" aria-hidden="true">
                    step {grouped(busy.step)}
                  </span>
                )}
                <button type="button" class="link" onClick={() => lane.cancel()}>
                  Cancel
                </button>
              </div>
            )
          );
        })}
      {remark && (
        <div class="notice">
          {shortened(remark, 400)}
          <IconButton icon="close" label="Dismiss" onClick={dismiss} />
        </div>
      )}
    </div>
  );
}
