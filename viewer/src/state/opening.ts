// Which trace is open, and how one gets to be.

import { signal } from "@preact/signals";
import { embeddedTrace, isCutShort } from "../engine/embedded";
import { Engine } from "../engine/engine";
import { Refusal } from "../engine/lane";
import type { Place, TraceFile } from "../engine/protocol";
import { keepFile } from "../source/files";
import { readAddress } from "./address";
import { Session } from "./session";
import { messageOf } from "./words";

/** The engine refuses a smaller one too, with the steps to cut. This one it could not even look at. */
const MOST_BYTES = 1e9;

export type Stage =
  | { kind: "opening" }
  | { kind: "empty"; problem?: string }
  | { kind: "choosing"; file: TraceFile; members: string[] }
  | { kind: "open"; session: Session };

export const stage = signal<Stage>({ kind: "opening" });
let engine: Engine | undefined;

function fail(error: unknown): void {
  stage.value = { kind: "empty", problem: messageOf(error) };
}

export async function openTrace(file: TraceFile, place: Place | null = null): Promise<void> {
  stage.value = { kind: "opening" };
  engine?.close();
  const own = new Engine(file);
  engine = own;
  try {
    const opening = await own.ask("opening", { place });
    if (engine !== own) return;
    const session = new Session(own, opening);
    if (opening.source) keepFile(own, session.frame.value, opening.source);
    stage.value = { kind: "open", session };
  } catch (error) {
    if (engine !== own) return;
    if (error instanceof Refusal && error.members.length) {
      stage.value = { kind: "choosing", file, members: error.members };
    } else fail(error);
  }
}

export function openFile(file: File | undefined): void {
  if (!file) return;
  if (file.size > MOST_BYTES) {
    fail(
      `${file.name} is too large for a browser. \`unstep view\` on it prints the \`unstep cut\` command that would do.`,
    );
    return;
  }
  const open = (bytes: ArrayBuffer) =>
    openTrace({ name: file.name, member: null, size: bytes.byteLength, pieces: [new Uint8Array(bytes)] });
  file.arrayBuffer().then(open, fail);
}

/** Opens the page's own trace, if it has one, and from then on any file that is dropped. */
export function start(): void {
  addEventListener("dragover", (event) => event.preventDefault());
  addEventListener("drop", (event) => {
    event.preventDefault();
    openFile(event.dataTransfer?.files[0]);
  });
  const openOwn = async () => {
    const file = await embeddedTrace();
    if (!file) {
      stage.value = { kind: "empty" };
      return;
    }
    const place = readAddress();
    const opened = openTrace(file, place);
    const first = engine;
    // An excerpt tells of the whole trace, which such a page does not have.
    if (file.excerpt && (await isCutShort(file)) && engine === first) {
      await openTrace({ ...file, excerpt: undefined }, place);
    }
    await opened;
  };
  openOwn().catch(fail);
}
