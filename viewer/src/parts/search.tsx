// Finds files, functions and lines of output.

import { useLayoutEffect, useRef, useState } from "preact/hooks";
import { useAnswer } from "../state/answers";
import { useSession } from "../state/session";
import { classes, fileAndLine, shortened, shortPath } from "../state/words";
import { Dialog } from "./dialog";
import { Icon } from "./icon";
import { Problem } from "./panel";

export function Search({ onClose }: { onClose(): void }) {
  const session = useSession();
  const [text, setText] = useState("");
  const [chosen, setChosen] = useState(0);
  const [isEntered, setEntered] = useState(false);
  const list = useRef<HTMLDivElement>(null);
  const found = useAnswer("search", { text });
  const { files = [], functions = [], output } = found.answer ?? {};
  const results = [
    ...functions.map((match) => ({
      kind: "function",
      text: match.name,
      where: fileAndLine(match),
      open: () => {
        session.browsed.value = match;
        session.move({ call: { code: match.code } });
      },
    })),
    ...files.map((match) => ({
      kind: "file",
      text: shortPath(match.file, session.opening.folder),
      where: "",
      open: () => {
        session.browsed.value = { ...match, line: 1 };
      },
    })),
    ...(output?.rows ?? []).map((line) => ({
      kind: "output",
      text: shortened(line.text, 200),
      where: fileAndLine(line),
      open: () => session.goTo(line.step),
    })),
  ];
  const open = (index: number) => {
    results[index]?.open();
    if (results[index]) onClose();
  };
  useLayoutEffect(() => {
    list.current?.children[chosen]?.scrollIntoView({ block: "nearest" });
    // Enter waits for the answer to what was typed before it.
    if (isEntered && !found.isPending) {
      setEntered(false);
      open(chosen);
    }
  });
  const onKeyDown = (event: KeyboardEvent) => {
    const down = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (down) setChosen(Math.max(0, Math.min(results.length - 1, chosen + down)));
    if (event.key === "Enter") setEntered(true);
    if (down || event.key === "Enter") event.preventDefault();
  };
  const box = (
    <>
      <Icon name="search" />
      <input
        aria-label="Files, functions and output"
        placeholder="Search files, functions and output"
        spellcheck={false}
        onKeyDown={onKeyDown}
        onInput={(event) => {
          setText(event.currentTarget.value);
          setChosen(0);
        }}
      />
    </>
  );
  return (
    <Dialog name="Search" kind="search" heading={box} onClose={onClose}>
      <Problem of={found} />
      <div class="results" ref={list} aria-busy={found.isPending}>
        {results.map(({ kind, text, where }, index) => (
          <button
            type="button"
            // biome-ignore lint/suspicious/noArrayIndexKey: results have no identity but their order.
            key={index}
            class={classes("result", { current: index === chosen })}
            onClick={() => open(index)}
          >
            <span class="kind">{kind}</span> <code>{text}</code> <span class="where">{where}</span>
          </button>
        ))}
        {found.answer && !results.length && <p class="hint">Nothing matches.</p>}
        {output?.next && <p class="hint">More lines of output match.</p>}
      </div>
    </Dialog>
  );
}
