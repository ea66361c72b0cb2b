// Plans a project's node_modules folders: all that its packages declare, as one graph.

import { chmodSync } from "node:fs";
import { dirname, join, relative } from "node:path";
import { memoized } from "../../base/data.ts";
import { brokenFile, type Failure, OffhandError } from "../../base/errors.ts";
import { statOf } from "../../base/paths.ts";
import { THIS_MACHINE } from "../../base/runtime/machine.ts";
import { viewOf } from "../../cache/paths.ts";
import { type Bin, binsIn } from "../../cache/views/bins.ts";
import type { FolderLinks } from "../../install/link-folder.ts";
import type { RunContext } from "../../plan/plan.ts";
import type { LinkPlan } from "../../plan/tools.ts";
import type { Lock } from "../../project/lockfiles/model.ts";
import { managerSetting } from "../../project/manager-settings.ts";
import { binsOf, type Platform } from "../../project/manifest.ts";
import type { PackageJson } from "../../project/package-json.ts";
import type { Project } from "../../project/project.ts";
import type { GraphNode } from "../../resolve/model.ts";
import { fits } from "../../resolve/platform.ts";
import { isPackageName } from "../../specifier/parse.ts";
import type { Installation } from "../install.ts";
import { lockedFor } from "../sources/declared.ts";
import type { Warn } from "../sources/locks.ts";
import type { SourcedImport } from "../sources/model.ts";
import type { Installing } from "../stages/installing.ts";
import type { Resolving } from "../stages/resolving.ts";
import { withStages } from "../stages/with-stages.ts";
import { importOfPackage } from "./bins.ts";
import { folderOf, foldersOfNames, hoist, type Named, namesWithBins, recordTools } from "./hoist.ts";
import { type Declared, declaredBy, importersOf } from "./importers.ts";

interface Wish extends Declared {
  by: PackageJson;
  item: SourcedImport;
}

const isForeign = (platform: Platform | undefined): boolean => platform !== undefined && !fits(platform, THIS_MACHINE);

async function findWishes(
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

async function install(
  wishes: Wish[],
  resolving: Resolving,
  installing: Installing,
  warn: Warn,
): Promise<Installation> {
  const graph = await resolving.resolve(wishes.map(({ item }) => item));
  checkFailures(wishes, graph.failures, warn);
  for (const { need, item } of wishes)
    if (need === "optional" && isForeign(graph.nodes.get(item)?.platform)) graph.nodes.delete(item);
  const installation = await installing.install(graph);
  checkFailures(wishes, installation.failures, warn);
  return installation;
}

/** Which names join the root's own. tsc finds `@types` by listing that folder, so a flat layout's have to be there. */
function publicNames(project: Project, root: string, isFlat: boolean): (name: string) => boolean {
  const setting = (key: string): string[] | undefined => managerSetting(project, root, key);
  if (setting("shamefully-hoist")?.[0] === "true" || setting("node-linker")?.[0] === "hoisted") return () => true;
  const patterns = [...(isFlat ? ["@types/*"] : []), ...(setting("public-hoist-pattern") ?? [])];
  const rules = patterns.map((pattern) => {
    const source = pattern
      .replace(/^!/, "")
      .replace(/[^\w*]/g, "\\$&")
      .replaceAll("*", ".*");
    return { matcher: new RegExp(`^${source}$`), admits: !pattern.startsWith("!") };
  });
  return (name) => rules.findLast(({ matcher }) => matcher.test(name))?.admits ?? false;
}

/** The commands of a folder of the user's, which may be built later and lack their run bit. */
function ownBins({ packageJsons, files }: Project, folder: string): Bin[] {
  const fields = packageJsons.in(folder)?.fields ?? {};
  // Stamped, but linked even while missing: the task that builds it may go on to run it.
  const declared = binsOf(fields).map(([command, file]): Bin => [command, join(folder, file)]);
  const bins = declared.length > 0 ? declared : binsIn(folder, fields);
  for (const [, file] of bins) {
    const mode = files.watch(file) ? statOf(file)?.mode : undefined;
    try {
      if (mode !== undefined && (mode & 0o100) === 0) chmodSync(file, mode | 0o111);
    } catch {
      // The shell says so when it is run.
    }
  }
  return bins;
}

function folderLinks(folder: string, links: Map<string, string>, binsOfFolder: (target: string) => Bin[]): FolderLinks {
  const modules = join(folder, "node_modules");
  const bins = new Map<string, string>();
  for (const [name, target] of links) {
    for (const [command, file] of binsOfFolder(target)) {
      // A package has the first right to a command of its own name.
      if (!bins.has(command) || command === name) bins.set(command, join(modules, name, relative(target, file)));
    }
  }
  return { modules, links: [...links], bins: [...bins] };
}

/** `context.home` is the project's root. */
export function planLinks(context: RunContext, isProduction: boolean): Promise<LinkPlan> {
  return withStages(
    context,
    { ignoresNodeModules: true },
    async ({ project, reporter, resolving, installing, recording }) => {
      const root = context.home;
      const importers = importersOf(project, root);
      const workspace = project.workspaceOf(root);
      const members = workspace?.folder === root ? workspace : undefined;
      const lock = await project.lockFor(root);
      const isFlat = lock ? lock.manager !== "pnpm" : !members?.file.endsWith(".yaml");
      const isLibrary = (by: PackageJson): boolean => by.folder !== root && !members?.packages.includes(by);
      const wishes = (
        await Promise.all(
          importers.map((by) => findWishes(project, resolving, by, isProduction || isLibrary(by), lock)),
        )
      ).flat();
      const installation = await install(wishes, resolving, installing, (text) => reporter.warn(text));

      const targetOf = ({ item }: Wish): string | undefined => {
        const node = installation.nodes.get(item);
        // The only file that a package's name can mean is offhand's own loader.
        return node
          ? folderOf(node, installation)
          : item.source.type === "file"
            ? dirname(dirname(item.source.file))
            : undefined;
      };
      const roots = wishes.flatMap(({ name, item }): Named[] => {
        const node = installation.nodes.get(item);
        return node ? [[name, node]] : [];
      });
      const isAtTop = (name: string, { version }: GraphNode): boolean =>
        isFlat &&
        lock !== undefined &&
        lockedFor(project, lock, { name, folder: root, isAsDeclared: false })?.version === version;
      const nodes = hoist(roots, installation, isAtTop);
      const hoisted = foldersOfNames(nodes, installation);
      const memberLinks = [...(members?.members ?? [])].filter(([name]) => isPackageName(name) && isFlat);

      const known = new Map<string, Bin[]>();
      const binsOfFolder = (target: string): Bin[] =>
        memoized(known, target, () => (viewOf(target) ? binsIn(target) : ownBins(project, target)));
      const isPublic = publicNames(project, root, isFlat);
      const folders = importers.map((importer) => {
        const links = new Map<string, string>();
        const add = (name: string, target: string | undefined): unknown =>
          target && !links.has(name) && links.set(name, target);
        for (const wish of wishes) if (wish.by === importer) add(wish.name, targetOf(wish));
        if (importer.folder === root) {
          for (const [name, { folder }] of memberLinks) add(name, folder);
          for (const [name, target] of hoisted) if (isPublic(name)) add(name, target);
        }
        return folderLinks(importer.folder, links, binsOfFolder);
      });
      // pnpm gives a script only the commands of what is declared.
      return {
        ...(await recordTools(installing, recording, installation, hoisted, isFlat ? namesWithBins(nodes) : [])),
        folders,
      };
    },
  );
}
