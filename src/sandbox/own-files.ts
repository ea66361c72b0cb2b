// Which of the user's files a confined script gets without a grant.

import { existsSync } from "node:fs";
import { basename, dirname, join, relative } from "node:path";
import { OffhandError } from "../base/errors.ts";
import { ancestors, covers, inNodeModules, isFile, isHidden, isInside, realPathOf } from "../base/paths.ts";
import { IS_BUN } from "../base/runtime/version.ts";
import { shellWord } from "../base/shell-word.ts";
import { AREAS } from "../cache/area.ts";
import { stampedPaths } from "../hooks/children/watch.ts";
import type { Plan, RunContext } from "../plan/plan.ts";
import { userFolder } from "../project/config/places.ts";

/** A link could stand for any file. */
const isRealFile = (path: string): boolean => isFile(path) && realPathOf(path) === path;

/** The runtime looks in each of them for a package's own dependencies. */
const modulesAround = (path: string): string[] =>
  ancestors(path)
    .map((folder) => join(folder, "node_modules"))
    .filter((modules) => existsSync(modules) && realPathOf(modules) === modules);

function folderOf({ script = "", home, copiedFrom }: RunContext): string {
  const isCopy = (folder: string): boolean => basename(dirname(folder)) === AREAS.scripts;
  return copiedFrom === "url" ? (ancestors(script).find(isCopy) ?? home) : home;
}

function refusal(paths: string[], folder: string): OffhandError {
  const [first = ""] = paths;
  const common = ancestors(first).find((above) => paths.every((path) => covers([above], path))) ?? first;
  const named = paths.length > 3 && !covers([common], userFolder(process.env)) ? [common] : paths;
  const flags = named.map((path) => `--allow-fs-read=${shellWord(path)}`);
  const kind = isInside(folder, first) ? "a hidden file" : `outside its folder ${folder}`;
  const more = paths.length > 1 ? `, and ${paths.length - 1} more that need a grant` : "";
  return new OffhandError(
    "not-allowed",
    `the script imports ${first}, which is ${kind}${more}`,
    `If it may read that, add ${flags.join(" ")}`,
  );
}

/** Throws for an import that could be a way to read what is none of the script's business. */
export function ownFilesOf({ reached = [], stamps }: Plan, context: RunContext, granted: string[]): string[] {
  const [script, folder] = [context.script as string, folderOf(context)];
  const modules = [...new Set(reached.filter(inNodeModules).flatMap(modulesAround))];
  const imported = [script, ...reached.filter((path) => !covers(modules, realPathOf(path)))];
  const isOwn = (real: string): boolean =>
    real === script || (isInside(folder, real) && !isHidden(relative(folder, real)));
  const refused = [...new Set(imported.map(realPathOf))].filter((real) => !isOwn(real) && !covers(granted, real));
  if (refused.length > 0) throw refusal(refused, folder);
  if (context.copiedFrom === "url") return imported;
  const folders = new Set(imported.map((file) => (file === script ? context.home : dirname(realPathOf(file)))));
  const scopes = [...folders].flatMap(
    (one) =>
      ancestors(one)
        .map((above) => join(above, "package.json"))
        .find(isFile) ?? [],
  );
  // Bun compiles by itself.
  const tsconfigs = IS_BUN ? stampedPaths(stamps).filter((path) => /^[jt]sconfig.*\.json$/.test(basename(path))) : [];
  return [...imported, ...modules, ...[...scopes, ...tsconfigs].filter(isRealFile)];
}
