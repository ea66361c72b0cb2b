// Rules 4 to 7: the workspace, the lockfile, package.json, and `latest`.

import { OffhandError } from "../../base/errors.ts";
import type { Override } from "../../project/overrides.ts";
import type { Declaration } from "../../project/package-json.ts";
import type { Project } from "../../project/project.ts";
import { isRange, type RegistrySource, registrySource, type Source } from "../../project/source.ts";
import { checkResolution } from "../../resolve/hardened.ts";
import { lockedVersions, satisfiesSource } from "../../resolve/locked.ts";
import { NO_PROGRESS, Overrides } from "../../resolve/overrides.ts";
import { admits } from "../../resolve/ranges.ts";
import { lockedFor, memberOf, sourceIn } from "./declared.ts";
import {
  folderSource,
  type ImportSource,
  type PackageImport,
  packageSource,
  type Rule,
  type RuleContext,
} from "./model.ts";

/** An import with what its specifier and the project ask for. */
export interface DeclaredImport extends PackageImport {
  /** From the specifier's own version, which rules the next two out. */
  own?: RegistrySource;
  declared?: Source;
  overridden?: Source;
  declaration?: Declaration;
  override?: Override;
}

/** A linked package that only lists a name as its peer gets the script's copy. */
export function peerOfScript({ packageJsons, place }: Project, asked: PackageImport): PackageImport {
  const isPeer =
    asked.range === undefined && packageJsons.declaration(asked.folder, asked.name)?.field === "peerDependencies";
  return isPeer && packageJsons.declaration(place.home, asked.name) ? { ...asked, folder: place.home } : asked;
}

export function withDeclaration(project: Project, asked: PackageImport): DeclaredImport {
  const { name, range, folder } = asked;
  if (range?.trim() === "") {
    const wayOut = "Write a version, a range or a tag, or leave the @ out.";
    throw new OffhandError("specifier", `the version after "${name}@" is missing`, wayOut);
  }
  const own = range === undefined ? undefined : registrySource(name, range);
  const declaration = project.packageJsons.declaration(folder, name);
  if (own) return { ...asked, own, declaration };
  const declared = declaration && sourceIn(project, name, declaration.spec, declaration.by);
  const found = new Overrides(project.overrides).find(NO_PROGRESS, name, declaration?.spec ?? "*");
  const override = found?.spec === "-" ? undefined : found;
  const overridden = override && sourceIn(project, name, override.spec, override.by);
  return { ...asked, declaration, declared, override, overridden };
}

function quote({ override, declaration }: DeclaredImport): string {
  const entry = override ?? declaration;
  return `"${entry?.spec}" in ${entry?.by.file}`;
}

export const workspaceMember: Rule<DeclaredImport> = async (asked, { project }) => {
  const { name, range, folder, own, declared, declaration } = asked;
  const source = own ?? declared;
  const member = !source || source.type === "registry" ? memberOf(project, folder, source?.name ?? name) : undefined;
  if (!member) return undefined;
  if (declared?.type === "registry") {
    // The manager did not link the member: it does not fit, or pnpm was not asked to.
    const lock = await project.lockFor(folder);
    const isExact = !isRange(declared.range) || admits(declared.range, member.version);
    const query = { name, folder, declaration, source: declared, isAsDeclared: true, isExact };
    const locked = lock && lockedFor(project, lock, query);
    if (lock && locked && !locked.source) return packageSource(asked, { locked, lock }, lock.file);
  }
  if (range && isRange(range) && !admits(range, member.version)) {
    const problem = `${name} is the workspace's package in ${member.folder}, whose version is ${member.version}`;
    throw new OffhandError("no-version", problem, "Import it without a version.");
  }
  return folderSource(asked, member.folder, "it is a package of the workspace");
};

export const linkedFolder: Rule<DeclaredImport> = (asked, { project }) => {
  const source = asked.overridden ?? asked.declared;
  if (source?.type !== "folder") return undefined;
  if (project.files.isFolder(source.location)) return folderSource(asked, source.location, quote(asked));
  const problem = `${quote(asked)} names the folder ${source.location}, which does not exist`;
  throw new OffhandError("not-found", problem, "Correct the path, or restore the folder.");
};

export const lockfile: Rule<DeclaredImport> = async (asked, { project, locks }) => {
  const { name, folder, own, declared, overridden, declaration } = asked;
  const source = overridden ?? own ?? declared;
  locks.onMissingFromScriptLock(asked.lockKey);
  const lock = own && !isRange(own.range) ? undefined : await project.lockFor(folder);
  if (lock) {
    const query = { name, folder, declaration, source, isAsDeclared: source === declared };
    // Yarn 1 leaves the project's own dependencies out of its resolutions.
    const plain =
      overridden && declared && lock.manager === "yarn" && lockedFor(project, lock, { ...query, source: declared });
    const locked = plain && satisfiesSource(plain, declared) ? plain : lockedFor(project, lock, query);
    const [hardened] = locked && lock.manager === "yarn" ? project.config.policy.hardened : [];
    if (locked && hardened && source) checkResolution(locked, [source, declared ?? source], lock, hardened);
    if (locked) return packageSource(asked, { locked, lock }, lock.file);
    const others = lockedVersions(lock, name).filter(Boolean);
    if (!own && source && others.length > 0)
      locks.onStale(lock, `has ${name}@${others.join(" and ")}, which ${quote(asked)} does not admit`);
  }
  const isForProject = !own && (asked.isBare || declared !== undefined);
  locks.onUnlocked(own && lock ? `${name}@${asked.range}` : name, lock, isForProject);
  return undefined;
};

export const manifestVersion: Rule<DeclaredImport> = (asked) => {
  const { own, overridden, declared } = asked;
  if (own) return packageSource(asked, { source: own }, "the specifier's own version");
  if (overridden) return packageSource(asked, { source: overridden }, `the override ${quote(asked)}`);
  return declared && packageSource(asked, { source: declared }, quote(asked));
};

export function latest(asked: PackageImport, { project }: RuleContext): ImportSource {
  const { name } = asked;
  if (project.config.declaredOnly) {
    const wayOut = `Check the spelling, then list it in package.json or the script's package block, or import a version ("${name}@1").`;
    throw new OffhandError("not-allowed", `no manifest or lock lists ${name}, and --declared-only is set`, wayOut);
  }
  const source = registrySource(name, "latest");
  return {
    ...packageSource(asked, { source, isUnlisted: true }, "nothing lists it, so the tag latest"),
    isUnlisted: true,
  };
}
