// Reads an archive of any kind and size with tar, in bounded memory.
import type { ZlibOptions } from "minizlib";
import type { ReadEntry } from "tar/read-entry";
import { heartbeat } from "../../base/concurrency/heartbeat.ts";
import { checkLimit } from "../../base/limits.ts";
import { type Archive, isGzip, slicesOf } from "./archive.ts";
import type { PackageWriter } from "./package-writer.ts";

const REGULAR = new Set(["File", "OldFile", "ContiguousFile"]);
/** minizlib passes these on to node:zlib. */
const INFLATING: ZlibOptions & { chunkSize: number } = { chunkSize: 2 ** 17 };

export function streamTar(archive: Archive, writer: PackageWriter, subject: string): void {
  const { Gunzip }: typeof import("minizlib") = require("minizlib");
  const { Parser }: typeof import("tar/parse") = require("tar/parse");
  let inflated = 0;
  let isAtEnd = false;
  /** Each block of a damaged entry's content is taken for another header. */
  let isAmidDamage = false;
  let failure: unknown;
  const fail = (error: unknown): void => {
    failure ??= error;
  };
  // The streams would swallow an error thrown in a listener.
  const guarded =
    <Input>(listener: (input: Input) => void) =>
    (input: Input): void => {
      try {
        if (!failure) listener(input);
      } catch (error) {
        fail(error);
      }
    };
  const onEntry = (entry: ReadEntry): void => {
    isAmidDamage = false;
    const file = REGULAR.has(entry.type) ? writer.begin(entry.path, entry.mode ?? 0, entry.size) : void writer.skip();
    if (!file) return void entry.resume();
    entry.on("end", guarded(file.end) as () => void);
    entry.on("data", guarded(file.append));
  };
  const parser = new Parser({ brotli: false, zstd: false, onReadEntry: guarded(onEntry) });
  // As in npm, the entries after a damaged header still count.
  parser.on("warn", (code: string, message: string) => {
    if (code !== "TAR_ENTRY_INVALID") return fail(new Error(message));
    if (!isAmidDamage) writer.unpacked.problems.push(`a damaged entry of its tarball (${message})`);
    isAmidDamage = true;
  });
  // The parser would keep all that follows the end of the archive.
  parser.on("error", fail).on("eof", () => {
    isAtEnd = true;
  });
  // Inflating here, and not in the parser, lets skipped entries count towards the limit.
  const feed = guarded((chunk: Buffer) => {
    if (isAtEnd) return;
    if (inflated === 0 && isGzip(chunk)) throw new Error("it is compressed twice");
    inflated += chunk.length;
    checkLimit("unpackedBytes", inflated - writer.entries * 2048, subject);
    parser.write(chunk);
  });

  let gunzip: InstanceType<typeof Gunzip> | false | undefined;
  for (const slice of slicesOf(archive)) {
    gunzip ??= isGzip(slice) && new Gunzip(INFLATING).on("error", fail).on("data", feed);
    if (gunzip) gunzip.write(slice);
    else feed(slice);
    heartbeat();
    if (failure || isAtEnd) break;
  }
  if (gunzip && (failure || isAtEnd)) gunzip.close();
  else if (gunzip) gunzip.end();
  if (!failure) parser.end();
  if (failure) throw failure;
}
