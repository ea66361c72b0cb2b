// All that a project's packages declare, as one graph.

import { brokenFile, type Failure, OffhandError } from "../../base/errors.ts";
import { THIS_MACHINE } from "../../base/runtime/machine.ts";
import type { Lock } from "../../project/lockfiles/model.ts";
import type { Platform } from "../../project/manifest.ts";
import type { PackageJson } from "../../project/package-json.ts";
import type { Project } from "../../project/project.ts";
import { fits } from "../../resolve/platform.ts";
import { isPackageName } from "../../specifier/parse.ts";
import type { Reviewed } from "../install.ts";
import type { Warn } from "../sources/locks.ts";
import type { SourcedImport } from "../sources/model.ts";
import type { Installing } from "../stages/installing.ts";
import type { Resolving } from "../stages/resolving.ts";
import { importOfPackage } from "./bins.ts";
import { type Declared, declaredBy } from "./importers.ts";

export interface Wish extends Declared {
  by: PackageJson;
  item: SourcedImport;
}

const isForeign = (platform: Platform | undefined): boolean => platform !== undefined && !fits(platform, THIS_MACHINE);

export async function findWishes(
  project: Project,
  resolving: Resolving,
  by: PackageJson,
  isProduction: boolean,
  lock?: Lock,
): Promise<Wish[]> {
  const declared = declaredBy(by, isProduction);
  const invalid = declared.find(({ name }) => !isPackageName(name));
  if (invalid) throw brokenFile(by.file, undefined, `${JSON.stringify(invalid.name)} is not a package name`);
  const items = await resolving.findSources(declared.map(({ name }) => importOfPackage(name, by.folder)));
  const { optional = true, peer = true } = project.config;
  const isInstalled = ({ need, item: { source } }: Wish): boolean => {
    const wanted = source.type === "package" ? source.wanted : undefined;
    const locked = wanted && "locked" in wanted ? wanted.locked : undefined;
    if (need === "optional") return optional && !isForeign(locked?.platform);
    // A peer that the lock lacks is one that its manager did not install.
    const isFolder = wanted && "source" in wanted && wanted.source.type === "folder";
    return need === "required" || Boolean(locked || isFolder || (peer && !lock));
  };
  return declared.map((one, index) => ({ ...one, by, item: items[index] as SourcedImport })).filter(isInstalled);
}

function checkFailures(wishes: Wish[], failures: Map<SourcedImport, Failure>, warn: Warn): void {
  for (const { name, need, by, item } of wishes) {
    const failure = failures.get(item);
    if (!failure) continue;
    // What only this run failed to get must not be missing for good.
    if (need === "optional" && !/^(network|cache|internal)$/.test(failure.reason))
      warn(`going on without the optional ${name}: ${failure.message}`);
    else throw new OffhandError(failure.reason, `Cannot install ${name} for ${by.file}: ${failure.message}`);
  }
}

/** A wish that is optional and has failed gets no node. */
export async function resolveWishes(
  wishes: Wish[],
  resolving: Resolving,
  installing: Installing,
  warn: Warn,
): Promise<Reviewed> {
  const graph = await resolving.resolve(wishes.map(({ item }) => item));
  checkFailures(wishes, graph.failures, warn);
  for (const { need, item } of wishes)
    if (need === "optional" && isForeign(graph.nodes.get(item)?.platform)) graph.nodes.delete(item);
  const reviewed = await installing.review({ ...graph, failures: new Map() });
  checkFailures(wishes, reviewed.failures, warn);
  return reviewed;
}
