// A downloaded tarball. It is held whole until it is verified, so that no unchecked byte is ever parsed.

import { appendFileSync, closeSync, openSync, readSync } from "node:fs";
import { checkLimit } from "../../base/limits.ts";
import { hashing } from "../../base/startup/index.ts";
import { type Cache, remove } from "../cache.ts";
import { type Digests, strongestOf } from "../packages/integrity.ts";

const MOST_IN_MEMORY = 8 * 2 ** 20;

/** Small, because one slice of a bomb inflates a thousandfold. */
const SLICE = 2 ** 16;

export interface Archive {
  digests: Digests;
  size: number;
  /** The bytes, or for a large one the temporary file that holds them. */
  content: Uint8Array | string;
}

export async function receiveArchive(
  chunks: AsyncIterable<Buffer> | Iterable<Buffer>,
  cache: Cache,
  subject: string,
  integrity: string | undefined,
  onBytes: (count: number) => void,
): Promise<Archive> {
  // sha1 is kept for the lockfiles that record nothing else.
  const algorithms = new Set(["sha512", "sha1", strongestOf(integrity)?.algorithm ?? "sha1"]);
  const hashes = [...algorithms].map((algorithm) => [algorithm, hashing().createHash(algorithm)] as const);
  const held: Buffer[] = [];
  let file: string | undefined;
  let size = 0;
  try {
    for await (const chunk of chunks) {
      size += chunk.length;
      checkLimit("unpackedBytes", size, subject);
      onBytes(chunk.length);
      for (const [, hash] of hashes) hash.update(chunk);
      held.push(chunk);
      if (size <= MOST_IN_MEMORY) continue;
      file ??= cache.temporary();
      appendFileSync(file, Buffer.concat(held.splice(0)));
    }
  } catch (error) {
    if (file) remove(file);
    throw error;
  }
  const digests = Object.fromEntries(hashes.map(([algorithm, hash]) => [algorithm, hash.digest("base64")]));
  return { digests, size, content: file ?? Buffer.concat(held) };
}

export function* slicesOf({ content }: Archive): Generator<Buffer> {
  if (typeof content !== "string") {
    const bytes = Buffer.from(content.buffer, content.byteOffset, content.length);
    for (let start = 0; start < bytes.length; start += SLICE) yield bytes.subarray(start, start + SLICE);
    return;
  }
  const descriptor = openSync(content, "r");
  try {
    for (;;) {
      const slice = Buffer.allocUnsafe(SLICE);
      const length = readSync(descriptor, slice);
      if (length === 0) return;
      yield slice.subarray(0, length);
    }
  } finally {
    closeSync(descriptor);
  }
}

export function dispose({ content }: Archive): void {
  if (typeof content === "string") remove(content);
}

export const isGzip = (bytes: Uint8Array): boolean => bytes[0] === 0x1f && bytes[1] === 0x8b;

/** About how large it is once inflated, by gzip's trailer, which may lie. */
export function claimedSize({ content, size }: Archive): number {
  if (typeof content === "string" || size < 4 || !isGzip(content)) return size;
  return new DataView(content.buffer, content.byteOffset).getUint32(size - 4, true);
}
