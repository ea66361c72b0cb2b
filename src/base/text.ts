import { readFileSync, statSync } from "node:fs";
import { checkLimit } from "./limits.ts";

export interface Decoded {
  text: string;
  /** Encodes more text the way that the file is encoded, without a BOM. */
  encode(text: string): Buffer;
  bomLength: number;
}

const checkSize = (file: string): void => checkLimit("fileBytes", statSync(file).size, file);

/** For a file of the user's or of a package, which may be of any size. */
export function readBytes(file: string): Buffer {
  checkSize(file);
  return readFileSync(file);
}

export function readText(file: string): string {
  checkSize(file);
  return readTextOfAnySize(file);
}

/** Node reads UTF-8 in one call, several times faster than bytes. Any other encoding shows in the first two letters. */
export function readTextOfAnySize(file: string): string {
  const text = readFileSync(file, "utf8");
  return /^.?[\0\ufeff\ufffd]/s.test(text) ? decode(readFileSync(file)).text : text;
}

/** Reads UTF-8 or UTF-16 in either byte order. Without a BOM, UTF-16 shows by the zero byte of its first letter. */
export function decode(bytes: Buffer): Decoded {
  const [first, second, third] = bytes;
  const littleBom = first === 0xff && second === 0xfe;
  const bigBom = first === 0xfe && second === 0xff;
  if (littleBom || (first && second === 0)) {
    const bomLength = littleBom ? 2 : 0;
    return { text: bytes.toString("utf16le", bomLength), bomLength, encode: (text) => Buffer.from(text, "utf16le") };
  }
  if (bigBom || (first === 0 && second)) {
    const bomLength = bigBom ? 2 : 0;
    const text = Buffer.from(bytes.subarray(bomLength, bytes.length & ~1))
      .swap16()
      .toString("utf16le");
    return { text, bomLength, encode: (more) => Buffer.from(more, "utf16le").swap16() };
  }
  const bomLength = first === 0xef && second === 0xbb && third === 0xbf ? 3 : 0;
  return { text: bytes.toString("utf8", bomLength), bomLength, encode: (text) => Buffer.from(text) };
}

export const lineAt = (text: string, offset: number): number => text.slice(0, offset).split("\n").length;

export const isWebAddress = (text: string): boolean => /^https?:\/\//i.test(text);

/** The same order in every locale. */
export const compareText = (a: string, b: string): number => (a < b ? -1 : a > b ? 1 : 0);

export function formatSize(bytes: number): string {
  if (bytes < 1e3) return `${bytes} B`;
  if (bytes < 1e6) return `${(bytes / 1e3).toFixed(1)} kB`;
  return bytes < 1e9 ? `${(bytes / 1e6).toFixed(1)} MB` : `${(bytes / 1e9).toFixed(2)} GB`;
}

export const counted = (count: number, noun: string): string => `${count} ${noun}${count === 1 ? "" : "s"}`;
