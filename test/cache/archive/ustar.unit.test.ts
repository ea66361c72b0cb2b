import { join } from "node:path";
import { gunzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { random } from "../../../scripts/random.mjs";
import { PackageWriter } from "../../../src/cache/archive/package-writer.ts";
import { streamTar } from "../../../src/cache/archive/tar-stream.ts";
import { readPlainTar } from "../../../src/cache/archive/ustar.ts";
import { temporaryFolder } from "../../support/process.ts";
import { archive } from "../../support/registry.ts";

test("the shortcut for plain archives gives what tar gives, or declines", () => {
  const { below, pick, text } = random(4);
  const folder = temporaryFolder();
  let accepted = 0;
  for (let round = 0; round < 300; round++) {
    const entries = Array.from({ length: 1 + below(4) }, () => {
      const type = pick([...Array(12).fill("File"), "Directory", "SymbolicLink"]);
      const path = `package/${text(["d/", `${"long".repeat(12)}/`, "é/"], 3)}f${below(3)}`;
      return {
        path,
        type,
        ...(type === "File" && { body: "x".repeat(pick([0, 1, 511, 512, 513])) }),
        ...(type === "SymbolicLink" && { linkpath: "f0" }),
      };
    });
    const tar = gunzipSync(archive(entries));
    if (round % 3 === 0) tar[below(tar.length)] = below(256);
    const plain = readPlainTar(tar);
    if (!plain) continue;
    accepted++;
    const [quick, full] = ["quick", "full"].map(
      (name) => new PackageWriter(join(folder, `${name}${round}`), name, () => {}),
    );
    for (const { path, mode, content } of plain) if (content) quick.write(path, mode, content);
    streamTar({ content: tar, size: tar.length, digests: {} }, full, "full");
    expect(quick.unpacked).toEqual(full.unpacked);
  }
  expect(accepted).toBeGreaterThan(30);
});
