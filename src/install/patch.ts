// Applies a project's patch files to a private copy of a package.

import { chmodSync, mkdirSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import type { StructuredPatch } from "diff";
import { brokenFile, messageOf } from "../base/errors.ts";
import { isFile, isInside, statOf } from "../base/paths.ts";
import { readBytes } from "../base/text.ts";
import { type GraphNode, idOf } from "../resolve/model.ts";

export function applyPatch(text: string, file: string, folder: string, node: GraphNode): void {
  const diff: typeof import("diff") = require("diff");
  const refuse = (problem: string): Error =>
    brokenFile(file, undefined, problem, `Make the patch again for ${idOf(node)}, or remove it.`);
  let patches: StructuredPatch[];
  try {
    patches = diff.parsePatch(text.replace(/\r\n/g, "\n")).filter((patch) => patch.oldFileName ?? patch.newFileName);
  } catch (error) {
    throw refuse(`it is not a valid patch (${messageOf(error)})`);
  }
  if (patches.length === 0) throw refuse("it is not a valid patch");
  const locate = (written: string | undefined): string | undefined => {
    if (!written || written === "/dev/null") return undefined;
    const inPackage = written
      .replace(/^[ab]\//, "")
      .replace(/^(node_modules\/(@[^/]+\/)?[^/]+\/)+/, (whole) => (whole.endsWith(`/${node.name}/`) ? "" : whole));
    if (!isInside(folder, join(folder, inPackage))) throw refuse(`it changes ${written}, which is outside the package`);
    return join(folder, inPackage);
  };
  for (const patch of patches) {
    const from = patch.isCreate ? undefined : locate(patch.oldFileName);
    const to = patch.isDelete ? undefined : locate(patch.newFileName);
    // Bun records its own marker files, which no tarball has.
    if (from && !isFile(from) && !to) continue;
    if (from && !isFile(from)) throw refuse(`it changes ${patch.oldFileName}, which ${idOf(node)} does not have`);
    if (to) {
      const before = from ? readBytes(from) : Buffer.alloc(0);
      const after = patch.hunks.length > 0 ? diff.applyPatch(before.toString(), patch) : before;
      if (after === false) throw refuse(`it does not apply to ${patch.oldFileName}`);
      const isExecutable = patch.newMode
        ? patch.newMode.endsWith("755")
        : Boolean(from && (statOf(from)?.mode ?? 0) & 0o100);
      mkdirSync(dirname(to), { recursive: true });
      writeFileSync(to, after);
      chmodSync(to, isExecutable ? 0o755 : 0o644);
    }
    if (from && from !== to && !patch.isCopy) rmSync(from);
  }
}
