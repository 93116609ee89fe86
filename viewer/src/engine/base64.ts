// Decodes the texts that a page holds, straight into their place.

type Bytes = Uint8Array<ArrayBuffer>;

export class Undecodable extends Error {}

/** A page that was cut short ends in the middle of a group of four. */
function wholeGroups(text: string): string {
  return text.slice(0, text.length - (text.length % 4));
}

export function decodedLength(whole: string): number {
  const text = wholeGroups(whole);
  return (text.length / 4) * 3 - (text.endsWith("==") ? 2 : Number(text.endsWith("=")));
}

/** `room` gives the place for so many bytes. */
export function decode(whole: string, room: (length: number) => Bytes): Bytes {
  const text = wholeGroups(whole);
  const bytes: Bytes & { setFromBase64?(text: string): void } = room(decodedLength(text));
  try {
    if (bytes.setFromBase64) bytes.setFromBase64(text);
    else {
      const letters = atob(text);
      for (let index = 0; index < letters.length; index++) bytes[index] = letters.charCodeAt(index);
    }
  } catch {
    throw new Undecodable("a part of the page cannot be decoded");
  }
  return bytes;
}
