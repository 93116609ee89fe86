// A value and what lies inside it, read only as far as it is opened.

import type { ComponentChildren } from "preact";
import { useState } from "preact/hooks";
import type { Path, Span, Variable } from "../engine/protocol";
import { Icon, IconButton } from "../parts/icon";
import { More, Problem } from "../parts/panel";
import { Python } from "../source/code";
import { useAnswer } from "../state/answers";
import { useSession } from "../state/session";
import { classes, counted, doubt, grouped, spoken } from "../state/words";

/** A longer list is divided into ranges, of which there are no more than this either. */
export const PAGE = 100;
/** A value whose text is longer is offered in a window of its own. */
const SHORT_TEXT = 30;

function Twisty({ name, isOpen, onToggle }: { name: string; isOpen: boolean; onToggle(): void }) {
  return (
    <button
      type="button"
      class="twisty"
      tabIndex={-1}
      aria-label={`Open ${name}`}
      aria-expanded={isOpen}
      onClick={onToggle}
    >
      <Icon name="right" />
    </button>
  );
}

type NodeProps = { variable: Variable; path: Path; onRemove?(): void };

export function Node({ variable, path, onRemove }: NodeProps) {
  const session = useSession();
  const [isOpen, setOpen] = useState(false);
  const { name, expression, text, type_name, named, indexed, changed, missing, uncertain } = variable;
  const [place, subject] = [session.place.value, session.subject.value];
  const explain = () => {
    if (expression) session.subject.value = { place, expression };
    else
      session.remark.value = `No expression reaches ${name} here, so it cannot be followed. Try what holds it.`;
  };
  const inspect = () => {
    session.inspected.value = { place, path, variable };
  };
  const isChosen =
    expression !== null && subject?.expression === expression && subject.place.step === place.step;
  return (
    <>
      <div data-row class={classes("variable", { changed, current: isChosen })}>
        {named + indexed > 0 ? (
          <Twisty name={spoken(name)} isOpen={isOpen} onToggle={() => setOpen(!isOpen)} />
        ) : (
          <span class="twisty" />
        )}
        <button
          type="button"
          class="value"
          tabIndex={-1}
          data-main
          title={`${type_name}${indexed ? `, ${counted(indexed, "item")}` : ""}\n${text}`}
          onClick={explain}
        >
          <span class="name">{spoken(name)}</span>
          <span class="equals"> = </span>
          {missing || text.startsWith("<") ? <code>{text}</code> : <Python line={text} />}
        </button>
        {missing && <span class="badge doubt">missing</span>}
        {uncertain && (
          <span class="badge doubt" title={doubt(uncertain)}>
            uncertain
          </span>
        )}
        {changed && (
          <span class="badge change" title="It changed since this call began its previous line">
            changed
          </span>
        )}
        {variable.is_table ? (
          <IconButton icon="table" label={`Show ${name} as a table`} tabIndex={-1} onClick={inspect} />
        ) : (
          expression &&
          !variable.is_code &&
          text.length > SHORT_TEXT && (
            <IconButton icon="whole" label={`Show all of ${name}`} tabIndex={-1} onClick={inspect} />
          )
        )}
        {onRemove && (
          <IconButton icon="close" label={`Stop watching ${name}`} tabIndex={-1} onClick={onRemove} />
        )}
      </div>
      {isOpen && named + indexed > 0 && (
        <div class="inside">
          {named > 0 && <Children path={path} span={[0, named]} base={0} />}
          {indexed > 0 && <Children path={path} span={[named, named + indexed]} base={named} />}
        </div>
      )}
    </>
  );
}

export function Nodes({ rows, path, start }: { rows: Variable[]; path: Path; start: number }) {
  const node = (variable: Variable, index: number) => {
    const namesakes = rows.filter(({ name }, other) => other < index && name === variable.name).length;
    const positions = [...path.positions, start + index];
    return <Node key={`${namesakes} ${variable.name}`} variable={variable} path={{ ...path, positions }} />;
  };
  // In a namespace, data comes before modules, classes and functions.
  const isLate = (index: number) => path.positions.length === 0 && rows[index]?.is_code;
  const nodes = rows.map(node);
  return <>{[...nodes.filter((_, index) => !isLate(index)), ...nodes.filter((_, index) => isLate(index))]}</>;
}

/** Ranges are labelled with positions that count from `base`. */
type ChildrenProps = { path: Path; span: Span; base: number };

function Children({ path, span: [from, to], base }: ChildrenProps) {
  if (to - from <= PAGE) return <Listed path={path} start={from} count={to - from} />;
  let size = PAGE;
  while (size * PAGE < to - from) size *= PAGE;
  const starts = Array.from({ length: Math.ceil((to - from) / size) }, (_, index) => from + index * size);
  return (
    <>
      {starts.map((start) => (
        <Range key={start - base} path={path} span={[start, Math.min(to, start + size)]} base={base} />
      ))}
    </>
  );
}

function Range(props: ChildrenProps) {
  const { span, base } = props;
  return (
    <Group name={`${grouped(span[0] - base)} … ${grouped(span[1] - base - 1)}`}>
      <Children {...props} />
    </Group>
  );
}

export function Group({ name, children }: { name: string; children: ComponentChildren }) {
  const [isOpen, setOpen] = useState(false);
  return (
    <>
      <div data-row class="variable">
        <button
          type="button"
          class="group"
          tabIndex={-1}
          aria-expanded={isOpen}
          onClick={() => setOpen(!isOpen)}
        >
          <span class="twisty">
            <Icon name="right" />
          </span>
          {name}
        </button>
      </div>
      {isOpen && <div class="inside">{children}</div>}
    </>
  );
}

/** With no `count`, it goes on a page at a time for as long as there are more. */
export function Listed({ path, start, count }: { path: Path; start: number; count?: number }) {
  const { place } = useSession();
  const children = useAnswer("children", { place: place.value, path, start, count: count ?? PAGE });
  return (
    <div aria-busy={children.isPending}>
      <Problem of={children} />
      <Nodes rows={children.answer?.rows ?? []} path={path} start={start} />
      {count === undefined && <Rest path={path} start={children.answer?.next ?? null} />}
    </div>
  );
}

export function Rest({ path, start }: { path: Path; start: number | null }) {
  const [isShown, setShown] = useState(false);
  if (start === null) return null;
  return isShown ? <Listed path={path} start={start} /> : <More onClick={() => setShown(true)}>More</More>;
}
