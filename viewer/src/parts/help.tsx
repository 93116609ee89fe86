// What the keys and the mouse do.

import { BINDINGS } from "../state/keys";
import { Dialog } from "./dialog";

const CLICKS = [
  ["A line", "Go to its nearest run"],
  ["A line's number", "Set or clear a breakpoint"],
  ["A variable, or a value beside a line", "See where it came from, and each change to it"],
  ["A hop, a change or a line of output", "Go to the step that made it"],
  ["The timeline", "Click or drag to move, turn the wheel to zoom, double-click to fit a call"],
  ["The browser's Back", "Undo a move. The address is a link to the current step."],
];

export function Help({ onClose }: { onClose(): void }) {
  return (
    <Dialog name="Keys and clicks" kind="help" onClose={onClose}>
      <div class="columns">
        <dl>
          {BINDINGS.map(({ keys, help }) => (
            <div key={help}>
              <dt>
                {(keys.length > 2 ? [`${keys[0]}–${keys.at(-1)}`] : keys).map((key) => (
                  <kbd key={key}>{key}</kbd>
                ))}
              </dt>
              <dd>{help}</dd>
            </div>
          ))}
        </dl>
        <dl class="clicks">
          <div>
            <dt>
              <kbd>Shift</kbd> with s, n, r, c or t
            </dt>
            <dd>The same move, backward</dd>
          </div>
          {CLICKS.map(([what, help]) => (
            <div key={what}>
              <dt>{what}</dt>
              <dd>{help}</dd>
            </div>
          ))}
        </dl>
      </div>
    </Dialog>
  );
}
