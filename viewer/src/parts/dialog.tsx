// A modal window, which Escape or a click beside it closes.

import type { ComponentChildren } from "preact";
import { useLayoutEffect, useRef } from "preact/hooks";
import { IconButton } from "./icon";

type Props = {
  name: string;
  kind: string;
  heading?: ComponentChildren;
  children: ComponentChildren;
  onClose(): void;
};

export function Dialog({ name, kind, heading, children, onClose }: Props) {
  const dialog = useRef<HTMLDialogElement>(null);
  useLayoutEffect(() => dialog.current?.showModal(), []);
  const close = () => dialog.current?.close();
  return (
    // biome-ignore lint/a11y/useKeyWithClickEvents: the browser closes it on Escape.
    <dialog
      ref={dialog}
      class={kind}
      aria-label={name}
      onClose={onClose}
      onClick={(event) => event.target === dialog.current && close()}
    >
      <div class="heading">
        {heading ?? <h2>{name}</h2>}
        <IconButton icon="close" label="Close" onClick={close} />
      </div>
      {children}
    </dialog>
  );
}
