import { join } from "node:path";
import { expect, test } from "vitest";
import { readText } from "../../src/base/text.ts";
import { temporaryFolder, writeFiles } from "../support/process.ts";

const utf16 = (text) => Buffer.from(text, "utf16le");

test.each([
  ["UTF-8", (text) => text],
  ["UTF-8 with a BOM", (text) => `\ufeff${text}`],
  ["UTF-16", utf16],
  ["UTF-16 with a BOM", (text) => utf16(`\ufeff${text}`)],
  ["big-endian UTF-16", (text) => utf16(text).swap16()],
  ["big-endian UTF-16 with a BOM", (text) => utf16(`\ufeff${text}`).swap16()],
])("a file in %s is read as it was written", (_encoding, encode) => {
  const folder = temporaryFolder();
  for (const text of ["a", "\n€😀", "é = 1"]) {
    writeFiles(folder, { file: encode(text) });
    expect(readText(join(folder, "file"))).toBe(text);
  }
});
