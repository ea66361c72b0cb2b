// Unpacks with synchronous writes, which are several times faster than a thread pool's for small files.
import { createHash } from "node:crypto";
import { closeSync, mkdirSync, openSync, writeSync } from "node:fs";
import { Gunzip, type ZlibOptions } from "minizlib";
import { Parser } from "tar/parse";
import type { ReadEntry } from "tar/read-entry";
import { codeOf, isOffhandError, messageOf, OffhandError } from "../base/errors.ts";
import { checkLimit } from "../base/limits.ts";
import { pulse } from "../base/pulse.ts";
import { type Archive, slicesOf } from "./archive.ts";
import { placeInPackage } from "./archive-path.ts";

export interface Unpacked {
  /** From each file's path to the sha256 of its content. */
  files: Map<string, string>;
  size: number;
}

const REGULAR = new Set(["File", "OldFile", "ContiguousFile"]);

/** minizlib passes these on to node:zlib. */
const INFLATING: ZlibOptions & { chunkSize: number } = { chunkSize: 2 ** 17 };

/** Writes regular files only. As in npm, links and devices are left out, so no write can follow one. */
export function unpack(archive: Archive, folder: string, subject: string): Unpacked {
  const unpacked: Unpacked = { files: new Map(), size: 0 };
  const folders = new Set([""]);
  let entries = 0;
  let inflated = 0;
  let open: number | undefined;
  let isAtEnd = false;
  let failure: unknown;
  // The streams would swallow an error thrown in a listener.
  const guarded =
    <Input>(listener: (input: Input) => void) =>
    (input: Input): void => {
      try {
        if (!failure) listener(input);
      } catch (error) {
        failure = error;
      }
    };

  const onEntry = (entry: ReadEntry): void => {
    checkLimit("files", ++entries, subject);
    const path = REGULAR.has(entry.type) ? placeInPackage(entry.path) : undefined;
    if (path === undefined) return void entry.resume();
    unpacked.size += entry.size;
    checkLimit("unpackedBytes", unpacked.size, subject);
    const parent = path.slice(0, Math.max(0, path.lastIndexOf("/")));
    if (!folders.has(parent)) mkdirSync(`${folder}/${parent}`, { recursive: true });
    folders.add(parent);
    const descriptor = openSync(`${folder}/${path}`, "w", (entry.mode ?? 0) & 0o111 ? 0o755 : 0o644);
    open = descriptor;
    const hash = createHash("sha256");
    const write = (chunk: Buffer): void => {
      hash.update(chunk);
      for (let written = 0; written < chunk.length; ) written += writeSync(descriptor, chunk, written);
    };
    const close = (): void => {
      open = undefined;
      closeSync(descriptor);
      unpacked.files.set(path, hash.digest("base64"));
    };
    entry.on("end", guarded(close) as () => void);
    entry.on("data", guarded(write));
  };

  const fail = (error: unknown): void => {
    failure ??= error;
  };
  const parser = new Parser({ strict: true, brotli: false, zstd: false, onReadEntry: guarded(onEntry) }).on(
    "error",
    fail,
  );
  // The parser would keep all that follows the end of the archive.
  parser.on("eof", () => {
    isAtEnd = true;
  });
  const feed = guarded((chunk: Buffer) => {
    if (isAtEnd) return;
    // Inflating here, and not in the parser, lets padding and skipped entries count towards the limit.
    if (inflated === 0 && isGzip(chunk)) throw new Error("it is compressed twice");
    inflated += chunk.length;
    checkLimit("unpackedBytes", inflated - entries * 2048, subject);
    parser.write(chunk);
  });
  try {
    mkdirSync(folder, { recursive: true });
    let gunzip: Gunzip | false | undefined;
    for (const slice of slicesOf(archive)) {
      gunzip ??= isGzip(slice) && new Gunzip(INFLATING).on("error", fail).on("data", feed);
      if (gunzip) gunzip.write(slice);
      else feed(slice);
      pulse();
      if (failure) throw failure;
      if (isAtEnd) break;
    }
    if (gunzip && isAtEnd) gunzip.close();
    else if (gunzip) gunzip.end();
    parser.end();
    if (failure) throw failure;
    if (!unpacked.files.has("package.json")) throw new Error("it has no package.json");
    return unpacked;
  } catch (error) {
    if (open !== undefined) closeSync(open);
    if (
      isOffhandError(error) ||
      /^(ENOSPC|EDQUOT|EFBIG|EROFS|EACCES|EPERM|EIO|EMFILE|ENOENT)$/.test(codeOf(error) ?? "")
    )
      throw error;
    throw new OffhandError(
      "integrity",
      `the tarball of ${subject} cannot be unpacked: ${messageOf(error)}`,
      "Try another version, or tell its maintainers.",
    );
  }
}

const isGzip = (bytes: Buffer): boolean => bytes[0] === 0x1f && bytes[1] === 0x8b;
