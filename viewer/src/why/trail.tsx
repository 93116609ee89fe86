// A value, the hops that brought it, and the values that it was made from.

import { useState } from "preact/hooks";
import type { Hop, Leftover, Trail } from "../engine/protocol";
import { Icon } from "../parts/icon";
import { Python } from "../source/code";
import { useSession } from "../state/session";
import { classes, fileAndLine, grouped, spoken } from "../state/words";

/** Values that lie deeper among the inputs start folded. */
const OPEN_DEPTH = 3;

function lead({ role }: Trail, depth: number): string {
  if (role === "condition") return depth === 0 ? "raised because " : "chosen because ";
  return role === "obstacle" ? "unchanged because " : "";
}

export function Trails({ trails, depth }: { trails: Trail[]; depth: number }) {
  // biome-ignore lint/suspicious/noArrayIndexKey: an answer's trails never change their order.
  return trails.map((trail, index) => <OneTrail key={index} trail={trail} depth={depth} />);
}

function OneTrail({ trail, depth }: { trail: Trail; depth: number }) {
  const [isOpen, setOpen] = useState(depth < OPEN_DEPTH);
  const { expression, value, hops, notes, inputs } = trail;
  return (
    <div class="trail">
      <div data-row>
        <button
          type="button"
          class="claim"
          tabIndex={-1}
          aria-expanded={isOpen}
          onClick={() => setOpen(!isOpen)}
        >
          <span class="twisty">
            <Icon name="right" />
          </span>
          <span>
            {lead(trail, depth)}
            <code class="name">{spoken(expression)}</code> {value === "?" ? "has no recorded value" : "was "}
            {value !== "?" && <code class="was">{value}</code>}
          </span>
        </button>
      </div>
      {isOpen && (
        <div class="causes">
          <ol>
            {hops.map((hop, index) => (
              // biome-ignore lint/suspicious/noArrayIndexKey: a trail's hops never change their order.
              <OneHop key={index} hop={hop} />
            ))}
          </ol>
          {notes.map((note) => (
            <p key={note} class="remark">
              {note}
            </p>
          ))}
          <Trails trails={inputs} depth={depth + 1} />
        </div>
      )}
    </div>
  );
}

export function Guess({ name, step, hop }: Leftover) {
  const session = useSession();
  return (
    <div class="trail">
      <div data-row>
        <button type="button" class="claim" tabIndex={-1} onClick={() => session.goTo(step)}>
          <span class="twisty" />
          <span>
            A guess: an earlier test changed <code class="name">{name}</code>, which the line of step{" "}
            {grouped(step)} names
          </span>
        </button>
      </div>
      <ol class="causes">
        <OneHop hop={hop} />
      </ol>
    </div>
  );
}

function OneHop({ hop }: { hop: Hop }) {
  const session = useSession();
  const { step, how, certain, test, fixture, source } = hop;
  const earlier = test
    ? `earlier, in ${fixture ? `the fixture ${fixture} of ` : ""}${test}`
    : "earlier, at import";
  return (
    <li data-row class={classes("hop", { current: step === session.stop.value.step })}>
      <button
        type="button"
        tabIndex={-1}
        disabled={step === null}
        title={`${source}\n${hop.file}:${hop.line} in ${hop.function}, ${step === null ? earlier : `step ${grouped(step)}`}`}
        onClick={() => step === null || session.goTo(step)}
      >
        <span class={`how ${how}`}>{how}</span> <Python line={source} />{" "}
        {!certain && <span class="badge doubt">inferred</span>} <span class="where">{fileAndLine(hop)}</span>
      </button>
      {step === null && <p class="remark">{earlier}</p>}
    </li>
  );
}
