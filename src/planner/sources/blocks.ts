// Rule 2: the script's own blocks, which come before the project and any node_modules.
import { declarationIn } from "../../project/package-json.ts";
import { sourceIn } from "./declared.ts";
import { packageSource, type Rule } from "./model.ts";

export const lockBlock: Rule = (asked, { locks, installMode }) => {
  const lock = installMode() === "disable" ? undefined : locks.scriptLock();
  const locked = lock?.packages.get(lock.imports.get(asked.lockKey) ?? "");
  return lock && locked && packageSource(asked, { locked, lock }, `the lock block of ${lock.file}`);
};

export const packageBlock: Rule = (asked, { project, locks, installMode }) => {
  const { name, range, lockKey } = asked;
  const declaration = range === undefined && project.manifest ? declarationIn(project.manifest, name) : undefined;
  if (!declaration || installMode() === "disable") return undefined;
  locks.onMissingFromScriptLock(lockKey);
  locks.onUnlocked(name);
  const { spec, by } = declaration;
  return packageSource(
    asked,
    { source: sourceIn(project, name, spec, by) },
    `"${spec}" in the package block of ${by.file}`,
  );
};
