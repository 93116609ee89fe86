// Goes from turn to turn of a loop.

import type { Loop, Turns } from "../engine/protocol";
import { Icon } from "../parts/icon";
import { useSession } from "../state/session";
import { classes, counted, grouped, messageOf } from "../state/words";

/** A loop with more turns also gets a slider. */
const FEW_TURNS = 8;

export function Stepper({ turns, loops }: { turns: Turns; loops: Loop[] | null }) {
  const session = useSession();
  const { header, count, turn, is_running } = turns;
  const goToTurn = (turn: number) =>
    session.engine.ask("turn_start", { place: session.place.value, loops: loops ?? [], header, turn }).then(
      (step) => step === null || session.goTo(step),
      (error) => {
        session.remark.value = messageOf(error);
      },
    );
  // From outside the loop, the arrows lead to its first turn and its last.
  const [previous, next] = is_running ? [turn - 1, turn + 1] : [1, count];
  const arrow = (name: string, to: number, outside: string) => (
    <button
      type="button"
      tabIndex={-1}
      data-turn={name}
      aria-label={`${is_running ? name : outside} turn`}
      title={`Go to the ${is_running ? name : outside} turn`}
      disabled={to < 1 || to > count}
      onClick={() => goToTurn(to)}
    >
      <Icon name={name === "next" ? "right" : "left"} />
    </button>
  );
  return (
    <span class={classes("turns", { running: is_running })}>
      {arrow("previous", Math.min(previous, count), "first")}
      {is_running && turn > 0 ? `turn ${grouped(turn)} of ${grouped(count)}` : counted(count, "turn")}
      {arrow("next", next, "last")}
      {count > FEW_TURNS && is_running && (
        <input
          type="range"
          aria-label="Turn"
          min={1}
          max={count}
          value={turn}
          onChange={(event) => goToTurn(event.currentTarget.valueAsNumber)}
        />
      )}
    </span>
  );
}
