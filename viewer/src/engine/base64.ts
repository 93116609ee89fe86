// Decodes the texts that a page holds, straight into their place.

type Bytes = Uint8Array<ArrayBuffer>;

export class Undecodable extends Error {}

/** `room` gives the place for so many bytes. */
export function decode(whole: string, room: (length: number) => Bytes): Bytes {
  // A page that was cut short ends in the middle of a group of four.
  const text = whole.slice(0, whole.length - (whole.length % 4));
  const padding = text.endsWith("==") ? 2 : Number(text.endsWith("="));
  const bytes: Bytes & { setFromBase64?(text: string): void } = room((text.length / 4) * 3 - padding);
  try {
    if (bytes.setFromBase64) bytes.setFromBase64(text);
    else {
      const letters = atob(text);
      for (let index = 0; index < letters.length; index++) bytes[index] = letters.charCodeAt(index);
    }
  } catch {
    throw new Undecodable();
  }
  return bytes;
}
