// One value in a window of its own: as a table if it is one, and otherwise as its whole text.

import { useState } from "preact/hooks";
import { Dialog } from "../parts/dialog";
import { IconButton } from "../parts/icon";
import { Problem } from "../parts/panel";
import { useAnswer } from "../state/answers";
import type { Inspected } from "../state/session";
import { doubt, grouped, spoken } from "../state/words";

const ROWS = 100;
const COLUMNS = 30;

export function Inspection({ onClose, ...inspected }: Inspected & { onClose(): void }) {
  const { name, expression, type_name, is_table, uncertain } = inspected.variable;
  const title = spoken(expression ?? name);
  const heading = (
    <>
      <code>{title}</code>
      <span class="where">
        {type_name}, at step {grouped(inspected.place.step)}
      </span>
    </>
  );
  return (
    <Dialog name={title} kind="inspection" heading={heading} onClose={onClose}>
      {uncertain && <p class="caveats">Uncertain: {doubt(uncertain)}.</p>}
      {is_table ? <Table {...inspected} /> : <Text {...inspected} />}
    </Dialog>
  );
}

function Text({ place, variable }: Inspected) {
  const whole = useAnswer("text", { place, expression: variable.expression ?? "" });
  return (
    <div class="sheet">
      <Problem of={whole} />
      <pre>{whole.answer?.text}</pre>
    </div>
  );
}

function Table({ place, path }: Inspected) {
  const [top, setTop] = useState(0);
  const [left, setLeft] = useState(0);
  const asked = useAnswer("table", { place, path, rows: [top, top + ROWS], columns: [left, left + COLUMNS] });
  if (!asked.answer) return <Problem of={asked} />;
  const { height, width, rows, columns } = asked.answer;
  const keyed = columns.map((column, index) => ({ ...column, key: left + index }));
  return (
    <>
      <div class="sheet" aria-busy={asked.isPending}>
        <table>
          <thead>
            <tr>
              <td />
              {keyed.map(({ key, name, dtype }) => (
                <th key={key} scope="col">
                  {name}
                  <small>{dtype}</small>
                </th>
              ))}
            </tr>
          </thead>
          <tbody>
            {rows.map((label, row) => (
              // biome-ignore lint/suspicious/noArrayIndexKey: labels may repeat.
              <tr key={row}>
                <th scope="row">{label}</th>
                {keyed.map(({ key, cells }) => (
                  <td key={key}>{cells[row]}</td>
                ))}
              </tr>
            ))}
          </tbody>
        </table>
      </div>
      <div class="pagers">
        <Pager what="rows" start={top} size={ROWS} total={height} onGo={setTop} />
        <Pager what="columns" start={left} size={COLUMNS} total={width} onGo={setLeft} />
      </div>
    </>
  );
}

type PagerProps = { what: string; start: number; size: number; total: number; onGo(start: number): void };

function Pager({ what, start, size, total, onGo }: PagerProps) {
  if (total <= size) return <span>{`${what}: ${grouped(total)}`}</span>;
  const last = Math.floor((total - 1) / size) * size;
  return (
    <span>
      <IconButton icon="start" label={`First ${what}`} disabled={start === 0} onClick={() => onGo(0)} />
      <IconButton
        icon="left"
        label={`Previous ${what}`}
        disabled={start === 0}
        onClick={() => onGo(start - size)}
      />
      {what} {grouped(start)} to {grouped(Math.min(total, start + size) - 1)} of {grouped(total)}
      <IconButton
        icon="right"
        label={`Next ${what}`}
        disabled={start === last}
        onClick={() => onGo(start + size)}
      />
      <IconButton icon="end" label={`Last ${what}`} disabled={start === last} onClick={() => onGo(last)} />
    </span>
  );
}
