// Which locks count, and what happens where one no longer fits.
import { basename } from "node:path";
import { lazy } from "../../base/data.ts";
import { OffhandError } from "../../base/errors.ts";
import type { Lock } from "../../project/lockfiles/model.ts";
import { canonicalJson, type ScriptLock } from "../../project/lockfiles/script.ts";
import type { Project } from "../../project/project.ts";
import { isRange } from "../../project/source.ts";
import { lockedVersions } from "../../resolve/locked.ts";
import { admits, admitted } from "../../resolve/ranges.ts";

export type Warn = (warning: string) => void;

export interface LockPolicy {
  scriptLock(): ScriptLock | undefined;
  /** The locks whose versions a new dependency should keep to. */
  preferred(): Promise<(Lock | undefined)[]>;
  /** The version to take where no lock answers, in place of the cache's or the registry's choice. */
  pinned?(name: string, range: string): string | undefined;
  /** These three warn, throw or do nothing. */
  onStale(lock: Lock, problem: string): void;
  onMissingFromScriptLock(key: string): void;
  /** `isForProject` is set where the project's lockfile is what should answer, and not the script itself. */
  onUnlocked(wanted: string, lock?: Lock, isForProject?: boolean): void;
  /** For a name that `--with` supplies. */
  onAdded(name: string): void;
}

export const fitsOverrides = ({ manifest }: Project, lock: ScriptLock): boolean =>
  canonicalJson(manifest?.fields.overrides ?? {}) === canonicalJson(lock.overrides);

function describeStale(lock: Lock, problem: string): [problem: string, update: string] {
  return lock.manager
    ? [`${lock.file} ${problem}`, `\`${lock.manager} install\``]
    : [`the lock block of ${lock.file} ${problem}`, `\`offhand lock ${basename(lock.file)}\``];
}

/** For whoever adds to what is locked: nothing is frozen, and nothing has to be in the script's lock. */
export function extendingLocks(project: Project, warn: Warn): LockPolicy {
  const scriptLock = (): ScriptLock | undefined =>
    project.scriptLock && fitsOverrides(project, project.scriptLock) ? project.scriptLock : undefined;
  return {
    scriptLock,
    preferred: async () => [scriptLock(), await project.lockFor(project.place.home)],
    onStale: (lock, problem) => warn(`${describeStale(lock, problem).join(". Run ")} to update it.`),
    onMissingFromScriptLock() {},
    onUnlocked() {},
    onAdded() {},
  };
}

/** For `offhand lock --update`. */
export const renewingLocks = (project: Project, warn: Warn): LockPolicy => ({
  ...extendingLocks(project, warn),
  scriptLock: () => undefined,
  preferred: async () => [await project.lockFor(project.place.home)],
});

/** What an import of that range has in the lock, else the newest version in it that fits. */
function lockedVersionFor(lock: ScriptLock, name: string, range: string): string | undefined {
  const versionAt = (key: string): string | undefined => lock.packages.get(lock.imports.get(key) ?? "")?.version;
  const imported = versionAt(`${name}@${range}`);
  if (!isRange(range)) return imported ?? (range === "latest" ? versionAt(name) : undefined);
  return imported && admits(range, imported) ? imported : admitted(range, lockedVersions(lock, name))[0];
}

/** The lock without the named packages and all that lead to them, whose entries name their versions. */
function withoutPathsTo(lock: ScriptLock, names: string[]): ScriptLock {
  const all = [...lock.packages.values()];
  const dropped = new Set(all.filter(({ name }) => names.includes(name)));
  for (const { id, name } of dropped) {
    for (const parent of all) {
      if (lock.peerOf(parent, name) === id || [...parent.dependencies.values()].some(({ target }) => target === id))
        dropped.add(parent);
    }
  }
  return { ...lock, packages: new Map([...lock.packages].filter(([, locked]) => !dropped.has(locked))) };
}

/** For `offhand lock`: every version stays while it fits, but those of the `moving` packages. */
export function keepingLocks(project: Project, warn: Warn, moving: string[]): LockPolicy {
  const lenient = extendingLocks(project, warn);
  const scriptLock = lazy((): ScriptLock | undefined => {
    const lock = lenient.scriptLock();
    return lock && withoutPathsTo(lock, moving);
  });
  return {
    ...lenient,
    scriptLock,
    preferred: async () => [scriptLock(), await project.lockFor(project.place.home)],
    pinned: (name, range) =>
      project.scriptLock && !moving.includes(name) ? lockedVersionFor(project.scriptLock, name, range) : undefined,
  };
}

/** For a run. */
export function followingLocks(project: Project, warn: Warn): LockPolicy {
  const lenient = extendingLocks(project, warn);
  const frozenBy = (isForProject: boolean): string | undefined =>
    project.config.policy.frozen.find((rule) => isForProject || !rule.isForProject)?.origin;
  const undoing = (origin: string): string => (origin.startsWith("--") ? `leave out ${origin}` : `change ${origin}`);
  const onStale = (lock: Lock, stale: string): void => {
    const [problem, update] = describeStale(lock, stale);
    const origin = frozenBy(lock.manager !== undefined);
    if (origin)
      throw new OffhandError(
        "not-allowed",
        `${problem}, and the lockfile is frozen`,
        `Run ${update}, or ${undoing(origin)}.`,
      );
    lenient.onStale(lock, stale);
  };
  return {
    scriptLock: lenient.scriptLock,
    preferred: async () => [lenient.scriptLock() ?? (await project.lockFor(project.place.home))],
    onStale,
    onMissingFromScriptLock(key) {
      const lock = project.scriptLock;
      if (!lock) return;
      if (!lenient.scriptLock()) return onStale(lock, "was made with other overrides");
      const wayOut = "Run `offhand lock --update` to look again.";
      if (lock.absent.has(key))
        throw new OffhandError("not-found", `${key} did not exist when the script was locked`, wayOut);
      onStale(lock, `lacks ${key}`);
    },
    onUnlocked(wanted, lock, isForProject = false) {
      const origin = frozenBy(isForProject);
      if (!origin) return;
      if (lock) onStale(lock, `lacks ${wanted}`);
      const wayOut = `Run \`offhand lock\` on the script or your package manager's install, or ${undoing(origin)}.`;
      throw new OffhandError("not-allowed", `the lockfile is frozen, but no lockfile has ${wanted}`, wayOut);
    },
    onAdded(name) {
      const origin = frozenBy(project.declared.has(name));
      if (origin) warn(`--with decides the version of ${name}, though ${origin} has frozen the lockfile`);
    },
  };
}
