// Unpacks one archive, in this thread.

import { codeOf, isOffhandError, messageOf, OffhandError } from "../../base/errors.ts";
import { compression } from "../../base/startup/index.ts";
import { type Archive, claimedSize } from "./archive.ts";
import { type OnWritten, PackageWriter, type Unpacked } from "./package-writer.ts";
import { streamTar } from "./tar-stream.ts";
import { type PlainEntry, readPlainTar } from "./ustar.ts";

const MOST_AT_ONCE = 48 * 2 ** 20;
const DISK_FAULT = /^(ENOSPC|EDQUOT|EFBIG|EROFS|EACCES|EPERM|EIO|EMFILE|ENOENT)$/;

function plainEntries(archive: Archive): PlainEntry[] | undefined {
  const size = claimedSize(archive);
  if (typeof archive.content === "string" || size > MOST_AT_ONCE) return undefined;
  try {
    return readPlainTar(compression().gunzipSync(archive.content, { chunkSize: size + 64, maxOutputLength: size }));
  } catch {
    return undefined;
  }
}

export function unpack(archive: Archive, folder: string, subject: string, onWritten: OnWritten): Unpacked {
  const writer = new PackageWriter(folder, subject, onWritten);
  try {
    const entries = plainEntries(archive);
    if (!entries) streamTar(archive, writer, subject);
    for (const { path, mode, content } of entries ?? []) {
      if (content) writer.write(path, mode, content);
      else writer.skip();
    }
    if (!writer.unpacked.files.has("package.json")) throw new Error("it has no package.json");
    writer.flush();
    return writer.unpacked;
  } catch (error) {
    writer.close();
    if (isOffhandError(error) || DISK_FAULT.test(codeOf(error) ?? "")) throw error;
    const problem = `the tarball of ${subject} cannot be unpacked: ${messageOf(error)}`;
    throw new OffhandError("integrity", problem, "Try another version, or tell its maintainers.");
  }
}
