// Node reads NODE_PATH only for `require`. These give an ES module the same folders, where it would find nothing else.
import { existsSync } from "node:fs";
import type { ResolveHookContext } from "node:module";
import { delimiter, dirname, join } from "node:path";
import { pathToFileURL } from "node:url";
import { HOISTED_FOLDERS } from "../../base/tool-variables.ts";

/** Where to look again after `error`. It throws that where no folder has the package. */
export function hoistedContext(error: unknown, specifier: string, context: ResolveHookContext): ResolveHookContext {
  const name = /^(?:@[^/]+\/)?[^./#][^/:]*(?=$|\/)/.exec(specifier)?.[0];
  // A package that is there but lacks the file must not be swapped for another version.
  const isMissing = error instanceof Error && error.message.startsWith(`Cannot find package '${name}'`);
  const folders = name && isMissing ? (process.env[HOISTED_FOLDERS] ?? "").split(delimiter) : [];
  const found = folders.find((folder) => folder && existsSync(join(folder, name ?? "")));
  if (!found) throw error;
  return { ...context, parentURL: pathToFileURL(join(dirname(found), "[offhand]")).href };
}
