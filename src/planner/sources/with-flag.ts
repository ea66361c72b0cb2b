// What `--with` adds for one run. It was typed last, so it comes before the script's blocks.
import { OffhandError } from "../../base/errors.ts";
import { parseSource } from "../../project/source.ts";
import { isPackageName, splitName } from "../../specifier/parse.ts";
import { packageSource, type Rule, type RuleContext } from "./model.ts";

export function addedPackages(specs: string[] = []): RuleContext["added"] {
  const added = specs.map((spec) => splitName(spec.replace(/^npm:/, "")));
  const wrong = added.findIndex(([name]) => !isPackageName(name));
  if (wrong < 0) return new Map(added);
  const problem = `--with cannot be ${JSON.stringify(specs[wrong])}`;
  throw new OffhandError("input", problem, "Give it a package's name, with a version if you like: zod@^3.");
}

/** A name alone adds only what nothing else supplies. */
export const withFlag: Rule = (asked, { added, project, locks, installMode }) => {
  const { name, range, folder } = asked;
  if (range !== undefined || !added.has(name) || installMode() === "disable") return undefined;
  const isSupplied = (): boolean =>
    Boolean(project.scriptLock?.imports.has(asked.lockKey) || project.declared.has(name));
  const spec = added.get(name) ?? (isSupplied() || project.nodeModules.find(folder, name) ? undefined : "latest");
  if (spec === undefined) return undefined;
  locks.onAdded(name);
  return packageSource(asked, { source: parseSource(name, spec, project.place.cwd) }, "--with");
};
