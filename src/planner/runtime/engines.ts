// Which runtime a script needs.
import { fieldsOf, textOf } from "../../base/data.ts";
import { brokenFile } from "../../base/errors.ts";
import { IS_BUN } from "../../base/runtime/version.ts";
import { readSettings } from "../../base/settings.ts";
import type { Environment } from "../../base/stamps.ts";
import type { ScriptManifest } from "../../project/script-manifest.ts";
import { admits } from "../../resolve/ranges.ts";
import type { Scan } from "../scan/model.ts";

/** Why the script has to go to Bun, if it does. */
export function needOfBun(env: Environment, enginesBun: string | undefined, { imports }: Scan): string | undefined {
  if (IS_BUN) return undefined;
  if (readSettings(env).bun) return "--bun is set";
  if (enginesBun !== undefined) return "it declares engines.bun";
  const found = imports.find(({ specifier, isNeeded }) => isNeeded && /^bun(:|$)/.test(specifier));
  return found && `it imports "${found.specifier}"`;
}

export function checkEngines(manifest: ScriptManifest | undefined): void {
  const [engine, name] = IS_BUN ? (["bun", "Bun"] as const) : (["node", "Node"] as const);
  const range = textOf(fieldsOf(manifest?.fields.engines)[engine]);
  const version = (process.versions[engine] ?? "").replace(/-.*/, "");
  if (!manifest || range === undefined || admits(range, version)) return;
  const problem = `the script needs ${name} ${range} (engines.${engine}), but this is ${name} ${version}`;
  throw brokenFile(manifest.file, manifest.line, problem, `Run it with a ${name} in that range.`);
}
