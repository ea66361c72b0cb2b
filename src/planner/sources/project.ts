// Which version an import gets, once it is settled that offhand installs it.
import { basename } from "node:path";
import { OffhandError } from "../../base/errors.ts";
import type { Lock } from "../../project/lockfiles/model.ts";
import { canonicalJson, type ScriptLock } from "../../project/lockfiles/script.ts";
import { declarationIn } from "../../project/package-json.ts";
import type { Project } from "../../project/project.ts";
import { isRange, registrySource, type Source } from "../../project/source.ts";
import { lockedVersions, satisfiesSource } from "../../resolve/locked.ts";
import type { Wanted } from "../../resolve/model.ts";
import { NO_PROGRESS, Overrides } from "../../resolve/overrides.ts";
import { admits } from "../../resolve/ranges.ts";
import type { PackageSpecifier } from "../../specifier/parse.ts";
import type { Services } from "../stages.ts";
import { lockedFor, memberOf, sourceIn } from "./declared.ts";
import type { PackageDecision } from "./rules.ts";

export function lockKeyOf({ manifest }: Project, { name, range }: PackageSpecifier): string {
  const spec = range ?? (manifest && declarationIn(manifest, name)?.spec);
  return spec === undefined ? name : `${name}@${spec}`;
}

export const fitsOverrides = ({ manifest }: Project, lock: ScriptLock): boolean =>
  canonicalJson(manifest?.fields.overrides ?? {}) === canonicalJson(lock.overrides);

const isFrozen = ({ project, locking, isForTypes }: Services): boolean =>
  Boolean(project.config.frozenLockfile) && !locking && !isForTypes;

/** Warns, or throws where the lock is frozen. */
export function staleLock(services: Services, lock: Lock, problem: string): void {
  const subject = lock.manager ? lock.file : `the lock block of ${lock.file}`;
  const update = lock.manager ? `\`${lock.manager} install\`` : `\`offhand lock ${basename(lock.file)}\``;
  if (isFrozen(services)) {
    throw new OffhandError(
      "not-allowed",
      `${subject} ${problem}, and the lockfile is frozen`,
      `Run ${update}, or leave out --frozen-lockfile.`,
    );
  }
  services.warnings.add(`${subject} ${problem}. Run ${update} to update it.`);
}

/** The script's lock, unless it is being renewed or no longer fits. */
export function usableScriptLock(services: Services): ScriptLock | undefined {
  const { project, locking } = services;
  const lock = locking === "update" ? undefined : project.scriptLock;
  if (!lock || fitsOverrides(project, lock)) return lock;
  if (!locking) staleLock(services, lock, "was made with other overrides");
  return undefined;
}

function decision(project: Project, parsed: PackageSpecifier, wanted: Wanted, because: string): PackageDecision {
  return {
    type: "package",
    name: parsed.name,
    subpath: parsed.subpath,
    wanted,
    because,
    lockKey: lockKeyOf(project, parsed),
  };
}

function noteUnlocked(services: Services, parsed: PackageSpecifier): void {
  const lock = usableScriptLock(services);
  const key = lockKeyOf(services.project, parsed);
  if (!lock || services.locking || services.isForTypes) return;
  if (lock.absent.has(key)) {
    throw new OffhandError(
      "not-found",
      `${key} did not exist when the script was locked`,
      "Run `offhand lock --update` to look again.",
    );
  }
  staleLock(services, lock, `lacks ${key}`);
}

function refuseIfFrozen(services: Services, name: string): void {
  if (!isFrozen(services)) return;
  const wayOut = "Run `offhand lock` on the script or your package manager's install, or leave out --frozen-lockfile.";
  throw new OffhandError("not-allowed", `the lockfile is frozen, but no lockfile has ${name}`, wayOut);
}

/** The script's own lock and manifest come before the project and any node_modules. */
export function fromScriptBlocks(services: Services, parsed: PackageSpecifier): PackageDecision | undefined {
  const { project } = services;
  const { manifest } = project;
  const lock = usableScriptLock(services);
  const locked = lock?.packages.get(lock.imports.get(lockKeyOf(project, parsed)) ?? "");
  if (lock && locked) return decision(project, parsed, { locked, lock }, `the lock block of ${lock.file}`);
  const declaration = parsed.range === undefined && manifest ? declarationIn(manifest, parsed.name) : undefined;
  if (!declaration) return undefined;
  noteUnlocked(services, parsed);
  refuseIfFrozen(services, parsed.name);
  const source = sourceIn(project, parsed.name, declaration.spec, declaration.by);
  return decision(project, parsed, { source }, `"${declaration.spec}" in the package block of ${declaration.by.file}`);
}

export async function fromProject(
  services: Services,
  folder: string,
  parsed: PackageSpecifier,
): Promise<PackageDecision> {
  const { project } = services;
  const { name, range } = parsed;
  const chosen = (wanted: Wanted, because: string): PackageDecision => decision(project, parsed, wanted, because);
  const own = range === undefined ? undefined : ownSource(name, range);
  const declaration = project.packageJsons.declaration(folder, name);
  const declared = declaration && !own ? sourceIn(project, name, declaration.spec, declaration.by) : undefined;

  const asked = own ?? declared;
  const member = !asked || asked.type === "registry" ? memberOf(project, folder, asked?.name ?? name) : undefined;
  if (member && declared?.type === "registry" && isRange(declared.range) && !admits(declared.range, member.version)) {
    // The project asks for another release of its own package, and its lock vouches for those bytes.
    const lock = await project.lockFor(folder);
    const locked =
      lock && lockedFor(project, lock, { name, folder, declaration, source: declared, isAsDeclared: true });
    if (lock && locked) return chosen({ locked, lock }, lock.file);
  }
  if (member) {
    if (range && isRange(range) && !admits(range, member.version)) {
      throw new OffhandError(
        "no-version",
        `${name} is the workspace's package in ${member.folder}, whose version is ${member.version}`,
        "Import it without a version.",
      );
    }
    return chosen({ source: { type: "folder", location: member.folder } }, "it is a package of the workspace");
  }
  // A linked package that only lists a name as its peer gets the script's copy.
  const { home } = project.place;
  const above =
    declaration?.field === "peerDependencies" && !own ? project.packageJsons.declaration(home, name) : undefined;
  if (above && above.by !== declaration?.by) return fromProject(services, home, parsed);

  const override = own ? undefined : new Overrides(project.overrides).find(NO_PROGRESS, name, declaration?.spec ?? "*");
  const overridden =
    override && override.spec !== "-" ? sourceIn(project, name, override.spec, override.by) : undefined;
  const source = overridden ?? asked;
  if (source?.type === "folder")
    return chosen({ source }, `"${override?.spec ?? declaration?.spec}" in ${(override ?? declaration)?.by.file}`);
  noteUnlocked(services, parsed);

  const lock = own && !isRange(own.range) ? undefined : await project.lockFor(folder);
  if (lock) {
    const query = { name, folder, declaration, source, isAsDeclared: source === declared };
    // Yarn 1 leaves the project's own dependencies out of its resolutions.
    const plain =
      overridden && declared && lock.manager === "yarn"
        ? lockedFor(project, lock, { ...query, source: declared })
        : undefined;
    const locked = plain && satisfiesSource(plain, declared as Source) ? plain : lockedFor(project, lock, query);
    if (locked) return chosen({ locked, lock }, lock.file);
    const others = lockedVersions(lock, name).filter(Boolean);
    if (!own && source && others.length > 0) {
      const by = overridden ? override : declaration;
      staleLock(
        services,
        lock,
        `has ${name}@${others.join(" and ")}, which "${by?.spec}" in ${by?.by.file} does not admit`,
      );
    } else if (isFrozen(services)) staleLock(services, lock, `lacks ${own ? `${name}@${range}` : name}`);
  }
  refuseIfFrozen(services, name);
  if (own) return chosen({ source: own }, "the specifier's own version");
  if (overridden) return chosen({ source: overridden }, `the override "${override?.spec}" in ${override?.by.file}`);
  if (declared) return chosen({ source: declared }, `"${declaration?.spec}" in ${declaration?.by.file}`);
  if (project.config.declaredOnly) {
    const wayOut = `Check the spelling, then list it in package.json or the script's package block, or import a version ("${name}@1").`;
    throw new OffhandError("not-allowed", `no manifest or lock lists ${name}, and --declared-only is set`, wayOut);
  }
  return {
    ...chosen({ source: registrySource(name, "latest") }, "nothing lists it, so the tag latest"),
    isUnlisted: true,
  };
}

function ownSource(name: string, range: string): ReturnType<typeof registrySource> {
  if (range.trim() !== "") return registrySource(name, range);
  throw new OffhandError(
    "specifier",
    `the version after "${name}@" is missing`,
    "Write a version, a range or a tag, or leave the @ out.",
  );
}
