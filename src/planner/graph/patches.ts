// Which of the project's patches apply to which packages.
import { brokenFile } from "../../base/errors.ts";
import type { PatchRule } from "../../project/patches.ts";
import type { Project } from "../../project/project.ts";
import { lockedVersions } from "../../resolve/locked.ts";
import { type GraphNode, idOf } from "../../resolve/model.ts";
import { admits, exactVersion } from "../../resolve/ranges.ts";
import type { Warn } from "../sources/locks.ts";

/** Marks the nodes that the project patches. A script's own lock means exact bytes, so it gets no patch. */
export async function assignPatches(project: Project, nodes: GraphNode[], warn: Warn): Promise<void> {
  const patchable = nodes.filter(({ entry, lockfile }) => entry && (!lockfile || lockfile !== project.place.script));
  const rules = patchable.length > 0 ? project.patches : [];
  for (const node of rules.length > 0 ? patchable : []) {
    const named = rules.filter(({ name }) => name === node.name);
    const fitting = named.filter(({ range }) => range === "*" || admits(range, node.version));
    // As in npm and pnpm, a patch for the very version beats one for a range, and that beats one for the name.
    const exact = fitting.filter(({ range }) => exactVersion(range));
    const ranged = fitting.filter(({ range }) => range !== "*");
    const chosen =
      [exact, ranged, fitting].find(({ length }) => length > 0) ?? (await strayPatches(project, named, nodes));
    if (fitting.length === 0)
      for (const { file } of chosen) warn(`${file} was made for another version than ${idOf(node)}`);
    if (chosen.length > 0) node.patches = chosen.map(({ file }) => file);
  }
}

/** patch-package goes on patching a package after its version has moved. */
async function strayPatches(project: Project, rules: PatchRule[], nodes: GraphNode[]): Promise<PatchRule[]> {
  const lock = rules.length > 0 ? await project.lockFor(project.place.home) : undefined;
  const hasTarget = ({ name, range }: PatchRule): boolean =>
    nodes.some((node) => node.name === name && node.version === range) ||
    Boolean(lock && lockedVersions(lock, name).includes(range));
  return rules.filter((rule) => rule.style === "patch-package" && !rule.file.includes("++") && !hasTarget(rule));
}

export function readPatch(project: Project, file: string): string {
  const text = project.files.text(file);
  if (text === undefined)
    throw brokenFile(
      file,
      undefined,
      "this patch does not exist",
      "Restore it, or take it out of patchedDependencies.",
    );
  return text;
}
