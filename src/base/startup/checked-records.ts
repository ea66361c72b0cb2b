// Damage to what a warm run trusts must show, and a checksum would mean loading node:zlib. So it is written twice over.
import { readFileSync } from "node:fs";

export const withCheck = (bytes: Buffer): Buffer => Buffer.concat([bytes, bytes]);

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
