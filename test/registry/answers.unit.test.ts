import { randomBytes } from "node:crypto";
import { buffer } from "node:stream/consumers";
import { brotliCompressSync, deflateSync, gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { readAll, tarballBytes } from "../../src/registry/encoding.ts";
import { reasonIn } from "../../src/registry/faults.ts";

function bodyOf(bytes, encoding) {
  async function* chunks() {
    for (let start = 0; start < bytes.length; start += 700) yield bytes.subarray(start, start + 700);
  }
  return { header: (name) => (name === "content-encoding" ? encoding : undefined), chunks: chunks() };
}

const ENCODERS = {
  gzip: gzipSync,
  "X-Gzip": gzipSync,
  deflate: deflateSync,
  br: brotliCompressSync,
  identity: (bytes) => bytes,
};

test.each(Object.keys(ENCODERS))("the Content-Encoding %s is undone", async (encoding) => {
  for (const size of [10, 100_000]) {
    const tarball = gzipSync(randomBytes(size));
    const sent = ENCODERS[encoding](tarball);
    expect((await buffer(tarballBytes(bodyOf(sent, encoding)))).equals(tarball)).toBe(true);
    expect((await readAll(bodyOf(sent, encoding), "fileBytes", "it")).equals(tarball)).toBe(true);
  }
});

test("a tarball that is only labelled as gzip stays as it is, and a cut encoding is tried again", async () => {
  const tarball = gzipSync("package/index.js".repeat(1000));
  expect(await buffer(tarballBytes(bodyOf(tarball, "gzip")))).toEqual(tarball);
  const cut = gzipSync(gzipSync(randomBytes(9000))).subarray(0, 5000);
  await expect(buffer(tarballBytes(bodyOf(cut, "gzip")))).rejects.toMatchObject({ retry: true });
});

test.each([
  ['{"error":"forbidden","reason":"in quarantine"}', "forbidden: in quarantine"],
  ['{"errors":[{"status":403,"message":"blocked by policy"}]}', "blocked by policy"],
  ["Quota\r\n  used \x1bup", "Quota used up"],
  ["<html>Forbidden</html>", undefined],
  ["{}", undefined],
  ["", undefined],
])("the reason in %j", (body, reason) => expect(reasonIn(body)).toBe(reason));
