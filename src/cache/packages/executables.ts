// Makes an unpacked package's commands runnable, as npm does when it links them.

import { chmodSync, readFileSync, writeFileSync } from "node:fs";
import type { Fields } from "../../base/data.ts";
import { pathFrom } from "../../base/paths.ts";
import { hashing } from "../../base/startup/index.ts";
import { binsIn, bundledIn } from "../views/bins.ts";

/** A carriage return would count as part of the interpreter's name. Gives nothing where there is none. */
export function mendShebang(content: Buffer): Buffer | undefined {
  const end = content.indexOf("\n");
  if (content.toString("latin1", 0, 2) !== "#!" || content[end - 1] !== 0x0d) return undefined;
  return Buffer.concat([content.subarray(0, end - 1), content.subarray(end)]);
}

/** `files` has each file's hash, and gets the new one of a file that changes. Returns whether there are commands. */
export function prepareExecutables(folder: string, fields: Fields, files: Map<string, string>): boolean {
  const bins = [...binsIn(folder, fields), ...bundledIn(folder).flatMap((bundled) => binsIn(bundled))];
  for (const [, file] of bins) {
    const path = pathFrom(folder, file);
    if (!files.has(path)) continue;
    chmodSync(file, 0o755);
    const mended = mendShebang(readFileSync(file));
    if (!mended) continue;
    // In place, since a view's hard link may exist already.
    writeFileSync(file, mended);
    files.set(path, hashing().hash("sha256", mended, "base64"));
  }
  return bins.length > 0;
}
