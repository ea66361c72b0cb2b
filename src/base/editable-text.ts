// A user's file as text that can be edited and saved with every other byte as it was.
import { isUtf8 } from "node:buffer";
import { decode } from "./text.ts";

export interface EditableText {
  text: string;
  /** The file's bytes for a changed text, with its BOM. */
  save(text: string): Buffer;
}

/** Lone surrogates, which no real text has, carry the bytes of an unknown encoding such as Windows-1252. */
const CARRIER = 0xdc00;
const CARRIED = /([\udc80-\udcff])/u;

export function editableText(bytes: Buffer): EditableText {
  const { text, encode, bomLength } = decode(bytes);
  const bom = bytes.subarray(0, bomLength);
  const isUtf16 = encode("a").length === 2;
  if (isUtf16 || isUtf8(bytes)) return { text, save: (changed) => Buffer.concat([bom, encode(changed)]) };
  const bytesOf = (part: string, index: number): Buffer =>
    index % 2 === 1 ? Buffer.of(part.charCodeAt(0) - CARRIER) : Buffer.from(part);
  return {
    text: bytes
      .toString("latin1", bomLength)
      .replace(/[\x80-\xff]/g, (byte) => String.fromCharCode(CARRIER + byte.charCodeAt(0))),
    save: (changed) => Buffer.concat([bom, ...changed.split(CARRIED).map(bytesOf)]),
  };
}
