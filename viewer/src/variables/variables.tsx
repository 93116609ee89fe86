// The selected frame's variables, and the expressions that the user watches.

import { useComputed } from "@preact/signals";
import type { Path } from "../engine/protocol";
import { IconButton } from "../parts/icon";
import { Panel } from "../parts/panel";
import { useAnswer } from "../state/answers";
import { useSession } from "../state/session";
import { messageOf } from "../state/words";
import { Group, Listed, Node, Nodes, Rest } from "./tree";

const LOCALS: Path = { root: "locals", positions: [] };
const GLOBALS: Path = { root: "globals", positions: [] };

export function Variables() {
  const session = useSession();
  const isLibrary = useComputed(() => session.frame.value.library).value;
  const isModule = useComputed(() => session.frame.value.function === "<module>").value;
  const watch = (event: KeyboardEvent) => {
    const input = event.currentTarget as HTMLInputElement;
    if (event.key !== "Enter" || !input.value.trim()) return;
    session.watches.value = [...new Set([...session.watches.value, input.value.trim()])];
    input.value = "";
    input.blur();
  };
  const box = (
    <input
      id="watch"
      aria-label="Watch an expression"
      placeholder="Watch an expression"
      autocomplete="off"
      spellcheck={false}
      onKeyDown={watch}
    />
  );
  return (
    <Panel name="Variables" tools={box}>
      {isLibrary ? (
        <p class="hint">A library's frame has no recorded variables.</p>
      ) : (
        <>
          <div class="watches">
            {session.watches.value.map((expression) => (
              <Watch key={expression} expression={expression} />
            ))}
          </div>
          <Locals />
          {!isModule && (
            <Group name="Globals">
              <Listed path={GLOBALS} start={0} />
            </Group>
          )}
        </>
      )}
    </Panel>
  );
}

function Locals() {
  const { rows, next } = useSession().stop.value.variables;
  return (
    <>
      <Nodes rows={rows} path={LOCALS} start={0} />
      {rows.length === 0 && <p class="hint">This frame has no variables yet.</p>}
      <Rest path={LOCALS} start={next} />
    </>
  );
}

function Watch({ expression }: { expression: string }) {
  const { place, watches } = useSession();
  const { answer, error, isPending } = useAnswer("value", { place: place.value, expression });
  const remove = () => {
    watches.value = watches.value.filter((other) => other !== expression);
  };
  return (
    <div aria-busy={isPending}>
      {answer ? (
        <Node variable={answer} path={{ root: { expression }, positions: [] }} onRemove={remove} />
      ) : (
        <div data-row class="variable">
          <span class="twisty" />
          <span class="value" title={error ? messageOf(error) : undefined}>
            <span class="name">{expression}</span>{" "}
            <span class="failed">{error ? messageOf(error) : "…"}</span>
          </span>
          <IconButton icon="close" label={`Stop watching ${expression}`} tabIndex={-1} onClick={remove} />
        </div>
      )}
    </div>
  );
}
