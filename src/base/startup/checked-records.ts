// Damage to what a warm run trusts must show, and a checksum would mean loading node:zlib. So it is written twice over.
import { readFileSync } from "node:fs";

export const withCheck = (bytes: Buffer): Buffer => Buffer.concat([bytes, bytes]);

/** The same for text, which Node reads in one call. */
export function readCheckedText(file: string): string | undefined {
  const text = readFileSync(file, "utf8");
  const half = text.slice(0, text.length >> 1);
  return half.length > 0 && half === text.slice(half.length) ? half : undefined;
}

/** Nothing where the file is missing or its halves differ. */
export function readChecked(file: string): Buffer | undefined {
  try {
    const bytes = readFileSync(file);
    const half = bytes.subarray(0, bytes.length >> 1);
    return half.length > 0 && half.equals(bytes.subarray(half.length)) ? half : undefined;
  } catch {
    return undefined;
  }
}
