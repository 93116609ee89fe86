// One line of the source, with its gutter and its values.

import type { ComponentChildren } from "preact";
import type { Code, Effect, Note } from "../engine/protocol";
import { lineKey, useSession } from "../state/session";
import { brief, classes, counted, grouped, spoken } from "../state/words";
import { Tokens } from "./code";
import type { Token } from "./syntax";

type Props = {
  of: Code;
  line: number;
  tokens: Token[];
  count: number | undefined;
  /** The selected call ran it. */
  didRun: boolean;
  note: Note | undefined;
  children: ComponentChildren;
};

/** A move changes few of the lines. A component that reads a signal is drawn again only if that or a prop changes. */
export function Line({ of, line, tokens, count, didRun, note, children }: Props) {
  const session = useSession();
  const hasBreakpoint = session.breakpoints.value.some((it) => it.text === of.text && it.line === line);
  const go = () => session.move({ line: { code: of.code, line } });
  const explain = ({ step, expression }: Effect) => {
    const place = session.place.value;
    session.subject.value = { place: step === place.step ? place : { step, frame: null }, expression };
  };
  return (
    <Row at={lineKey(of.text, line)} didRun={didRun}>
      <span class="gutter">
        <span class="count" title={count ? `Ran ${counted(count, "time")} in all` : undefined}>
          {count ? `${brief(count)}×` : ""}
        </span>
        <button
          type="button"
          class="number"
          tabIndex={-1}
          aria-label={`Breakpoint on line ${line}`}
          aria-pressed={hasBreakpoint}
          onClick={() => session.toggleBreakpoint({ ...of, line })}
        >
          {line}
        </button>
      </span>
      {/* Selecting some of the text, to copy it, is no click on the line. */}
      <button
        type="button"
        class="text"
        tabIndex={-1}
        data-main
        onClick={() => String(getSelection()) || go()}
      >
        <Tokens tokens={tokens} />
      </button>
      {children}
      {note?.effects.map((effect) => (
        <button
          type="button"
          key={effect.expression}
          tabIndex={-1}
          class={classes("effect", {
            result: effect.is_result,
            ahead: note.is_ahead,
            raised: effect.expression === "$_exception",
          })}
          style={{ "--effect-width": note.effects.length > 1 ? "36ch" : "none" }}
          title={`${spoken(effect.expression)} = ${effect.text}\nAt step ${grouped(effect.step)}${note.is_ahead ? ", which is yet to come" : ""}. Click for why.`}
          onClick={() => explain(effect)}
        >
          {effect.uncertain && <span class="badge doubt">uncertain</span>}
          <span class="name">{lead(effect)}</span> {effect.text}
        </button>
      ))}
      <button type="button" class="rest" tabIndex={-1} aria-hidden="true" onClick={go} />
    </Row>
  );
}

function Row({ at, didRun, children }: { at: string; didRun: boolean; children: ComponentChildren }) {
  const event = useSession().eventOn(at);
  return (
    <div
      data-row
      class={classes("line", { ran: didRun, current: event, raising: event === "exception" })}
      aria-current={event ? "true" : undefined}
    >
      {children}
    </div>
  );
}

function lead({ expression, is_result }: Effect): string {
  if (expression === "$_retval") return "→";
  return expression === "$_exception" ? "raises" : `${spoken(expression)}${is_result ? " =" : ":"}`;
}
