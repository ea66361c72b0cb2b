// What the runtime's own search would find for a bare name, with no hook.

import { existsSync } from "node:fs";
import { join, sep } from "node:path";
import { ancestors, inNodeModules, isInside, realPathOf } from "../base/paths.ts";
import { GLOBAL_FOLDERS } from "../base/runtime/global-folders.ts";
import { packageJsonIn } from "../cache/packages/package-json.ts";
import { type ScriptLocation, whyPassedOver } from "../project/ownership.ts";
import { parseSpecifier } from "../specifier/parse.ts";

/** The nearest place that holds the name, as a folder or as a file. */
function installedAbove(folder: string, name: string): string | undefined {
  for (const ancestor of ancestors(folder)) {
    const modules = join(ancestor, "node_modules");
    const found =
      existsSync(modules) && ["", ".js", ".json", ".node"].map((end) => join(modules, name + end)).find(existsSync);
    if (found) return found;
  }
  return undefined;
}

export function isInstalledAbove(folder: string, name: string, limit = ""): boolean {
  return ancestors(folder).some(
    (ancestor) => ancestor.length > limit.length && existsSync(`${ancestor}${sep}node_modules${sep}${name}`),
  );
}

/** Set where the search would end in a node_modules that another user has left in a shared folder. */
export function whyForeign(folder: string, specifier: string, location: ScriptLocation): string | undefined {
  const parsed = parseSpecifier(specifier);
  const installed = parsed.type === "package" ? installedAbove(folder, parsed.name) : undefined;
  return installed && whyPassedOver(installed, location);
}

/** Whether a file is what the search gives, and not the answer of somebody's hook. */
export function isFromNodeSearch(file: string, folder: string, specifier: string, location: ScriptLocation): boolean {
  const parsed = parseSpecifier(specifier);
  if (parsed.type !== "package") return false;
  const installed = installedAbove(folder, parsed.name);
  // A stranger's `main` may lead anywhere.
  if (installed && whyPassedOver(installed, location)) return true;
  const holdsFile = (path: string | undefined): boolean =>
    path !== undefined &&
    (file.startsWith(`${path}.`) || isInside(path, file) || isInside(realPathOf(path), file + sep));
  return (
    [installed, ...GLOBAL_FOLDERS.map((global) => join(global, parsed.name))].some(holdsFile) ||
    holdsFile(selfReferenced(folder, parsed.name))
  );
}

/** The folder of the package around, if that reaches its own `exports` by this name. */
function selfReferenced(folder: string, name: string): string | undefined {
  const scope = ancestors(folder).find((ancestor) => existsSync(join(ancestor, "package.json")));
  const fields = scope && !inNodeModules(scope) ? packageJsonIn(scope) : {};
  return fields.name === name && fields.exports ? scope : undefined;
}
