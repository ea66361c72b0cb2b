// Content-Encoding. Servers and proxies apply it even where they were asked not to.
import type { Transform } from "node:stream";
import { codeOf, isOffhandError } from "../base/errors.ts";
import { checkLimit, limitOf } from "../base/limits.ts";
import { compression } from "../base/startup/index.ts";
import { Fault } from "./faults.ts";
import type { Body } from "./transport.ts";

/** Enough of a gzip stream to hold its first decoded bytes. */
const HEAD_BYTES = 2048;

const encodingOf = ({ header }: Body): string =>
  (header("content-encoding") ?? "").trim().toLowerCase().replace(/^x-/, "");

function decoderFor(encoding: string): Transform | undefined {
  if (encoding === "gzip" || encoding === "deflate") return compression().createUnzip();
  if (encoding === "br") return compression().createBrotliDecompress();
  return encoding === "zstd" ? compression().createZstdDecompress?.() : undefined;
}

const damaged = (): Fault => new Fault("its answer is damaged", { retry: true });

async function* decoded(chunks: AsyncIterable<Buffer>, encoding: string): AsyncIterable<Buffer> {
  const decoder = decoderFor(encoding);
  if (!decoder) return yield* chunks;
  const { pipeline }: typeof import("node:stream") = require("node:stream");
  try {
    // A failure on either side ends the decoder's own iteration.
    yield* pipeline(chunks, decoder, () => {});
  } catch (error) {
    throw error instanceof Fault || isOffhandError(error) ? error : damaged();
  }
}

function holdsGzip(head: Buffer): boolean {
  const { gunzipSync, constants } = compression();
  try {
    const [first, second] = gunzipSync(head.subarray(0, HEAD_BYTES), { finishFlush: constants.Z_SYNC_FLUSH });
    return first === 0x1f && second === 0x8b;
  } catch {
    return false;
  }
}

/** The tarball as it was published. Some servers compress it again; others only label its own compression. */
export async function* tarballBytes(body: Body, subject: string): AsyncIterable<Buffer> {
  checkLimit("unpackedBytes", Number(body.header("content-length") ?? 0), subject);
  const encoding = encodingOf(body);
  if (encoding !== "gzip") return yield* decoded(body.chunks, encoding);
  const iterator = body.chunks[Symbol.asyncIterator]();
  let head = Buffer.alloc(0);
  while (head.length < HEAD_BYTES) {
    const { done, value } = await iterator.next();
    if (done) break;
    head = Buffer.concat([head, value]);
  }
  async function* whole(): AsyncIterable<Buffer> {
    yield head;
    yield* { [Symbol.asyncIterator]: () => iterator };
  }
  yield* holdsGzip(head) ? decoded(whole(), encoding) : whole();
}

export async function readAll(body: Body, limit: "packumentBytes" | "fileBytes", subject: string): Promise<Buffer> {
  checkLimit(limit, Number(body.header("content-length") ?? 0), subject);
  const encoding = encodingOf(body);
  const received: Buffer[] = [];
  let size = 0;
  // The usual encoding is quicker undone in one call.
  for await (const chunk of encoding === "gzip" ? body.chunks : decoded(body.chunks, encoding)) {
    size += chunk.length;
    checkLimit(limit, size, subject);
    received.push(chunk);
  }
  const bytes = Buffer.concat(received);
  if (encoding !== "gzip") return bytes;
  try {
    // One buffer of the size that gzip's trailer claims spares a copy, and the collector much work.
    const chunkSize = Math.min(bytes.readUInt32LE(bytes.length - 4), 2 ** 24) + 1024;
    return compression().gunzipSync(bytes, { maxOutputLength: limitOf(limit), chunkSize });
  } catch (error) {
    if (codeOf(error) === "ERR_BUFFER_TOO_LARGE") checkLimit(limit, Number.POSITIVE_INFINITY, subject);
    throw damaged();
  }
}

/** The text of an error's body. It only explains, so one that is long or broken counts as empty. */
export async function readExplanation(body: Body): Promise<string> {
  let text = "";
  try {
    for await (const chunk of decoded(body.chunks, encodingOf(body))) {
      text += chunk;
      if (text.length > 16_384) return "";
    }
  } catch {
    return "";
  }
  return text;
}
