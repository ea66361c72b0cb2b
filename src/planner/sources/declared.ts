// What a name means by the package.json files and the lockfile above an importer.

import { resolve } from "node:path";
import { textOf } from "../../base/data.ts";
import { brokenFile, isOffhandError } from "../../base/errors.ts";
import { ancestors } from "../../base/paths.ts";
import { lineOf } from "../../project/formats.ts";
import type { Lock, LockedPackage } from "../../project/lockfiles/model.ts";
import type { Declaration, PackageJson } from "../../project/package-json.ts";
import type { Project } from "../../project/project.ts";
import { isRange, type OtherSource, parseSource, type Source } from "../../project/source.ts";
import { catalogEntry, packageOf } from "../../project/workspaces.ts";
import { checkSource } from "../../resolve/allowed-sources.ts";
import { pickLocked, pickLockedRoot, satisfiesSource } from "../../resolve/locked.ts";
import { splitName } from "../../specifier/parse.ts";

const throughCatalog = (project: Project, name: string, spec: string, by: PackageJson): string =>
  spec.startsWith("catalog:") ? catalogEntry(project.catalogHoldersOf(by.folder), name, spec, by.file) : spec;

/** Like `parseSource`, with `catalog:` and `workspace:` too, and with the file's name on an error. */
export function sourceIn(project: Project, name: string, written: string, by: PackageJson): Source {
  const broken = (problem: string, wayOut?: string): Error =>
    brokenFile(by.file, lineOf(project.files.text(by.file) ?? "", `"${name}"`), problem, wayOut);
  const spec = throughCatalog(project, name, written, by);
  if (spec.startsWith("workspace:")) {
    const target = spec.slice("workspace:".length);
    if (target.startsWith(".") || (target.includes("/") && !target.startsWith("@")))
      return { type: "folder", location: resolve(by.folder, target) };
    const memberName = /^[\^~]?$/.test(target) || isRange(target) ? name : splitName(target)[0];
    const workspace = project.workspaceOf(by.folder);
    const member = workspace && packageOf(workspace, memberName);
    if (member) return { type: "folder", location: member.folder };
    throw broken(`${name} is "${spec}", but the workspace has no package ${memberName}`);
  }
  let source: Source;
  try {
    source = parseSource(name, spec, by.folder);
  } catch (error) {
    const [problem = "", wayOut] = isOffhandError(error) ? error.message.split("\n  ") : [];
    throw problem ? broken(problem, wayOut) : error;
  }
  if (source.type === "folder") checkFolder(project, name, source, by);
  return source;
}

/** A folder is never fetched, so it is held to the policy where it is named. The workspace's own always pass. */
function checkFolder(project: Project, name: string, source: OtherSource, by: PackageJson): void {
  const rules = project.config.policy.sources;
  if (rules.length === 0) return;
  const { home } = project.place;
  const isMember = (folder: string): boolean =>
    Boolean(project.workspaceOf(home)?.packages.some((member) => member.folder === folder));
  if (!isMember(source.location))
    checkSource(rules, name, source, ancestors(home).includes(by.folder) || isMember(by.folder));
}

export function memberOf(
  project: Project,
  folder: string,
  name: string,
): { folder: string; version: string } | undefined {
  const member = project.workspaceOf(folder)?.members.get(name);
  return member && { folder: member.folder, version: textOf(member.fields.version) ?? "0.0.0" };
}

export interface LockQuery {
  name: string;
  folder: string;
  declaration?: Declaration;
  /** What must be satisfied, if anything. */
  source?: Source;
  /** Whether `source` is just what the declaration says. */
  isAsDeclared: boolean;
  /** Set where only what the lock says of this very folder counts, and no other entry that would fit. */
  isExact?: boolean;
}

/** What the manager installed for a folder's own import. */
export function lockedFor(
  project: Project,
  lock: Lock,
  { name, folder, declaration, source, isAsDeclared, isExact }: LockQuery,
): LockedPackage | undefined {
  const written = declaration?.spec;
  const specs = declaration ? [written, throughCatalog(project, name, declaration.spec, declaration.by)] : [undefined];
  const importers = [...ancestors(declaration?.by.folder ?? folder), ...ancestors(folder)].flatMap(
    (ancestor) => lock.importers.get(ancestor) ?? [],
  );
  for (const edge of importers
    .slice(0, declaration ? 1 : undefined)
    .flatMap((importer) => specs.map((spec) => importer(name, spec)))) {
    const locked = lock.packages.get(edge?.target ?? "");
    if (!locked) continue;
    if (!source || satisfiesSource(locked, source)) return locked;
    // Managers record other sources in their own ways, so there an unchanged spec is the better witness.
    if (isAsDeclared && source.type !== "registry" && edge?.spec === written) return locked;
  }
  if (isExact) return undefined;
  return source ? pickLocked(lock, name, source) : pickLockedRoot(lock, name);
}
