// Installs the types of a script's imports, and says where they are.

import { join } from "node:path";
import { errorFrom } from "../base/errors.ts";
import { madeUpFileIn } from "../base/paths.ts";
import { packageIn } from "../cache/paths.ts";
import type { Reporter } from "../install/reporter.ts";
import type { RunContext } from "../plan/plan.ts";
import { checkFailures, checkScan, errorOf } from "../planner/checks.ts";
import { rootsOf, snapshotOf } from "../planner/graph/graph.ts";
import type { Installation } from "../planner/install.ts";
import type { StageResults } from "../planner/record.ts";
import { needOfBun } from "../planner/runtime/engines.ts";
import { extendingLocks } from "../planner/sources/locks.ts";
import type { Installing } from "../planner/stages/installing.ts";
import type { Resolving } from "../planner/stages/resolving.ts";
import type { Scanning } from "../planner/stages/scanning.ts";
import { withStages } from "../planner/stages/with-stages.ts";
import type { Project } from "../project/project.ts";
import type { GraphNode } from "../resolve/model.ts";
import { isCompiledFile } from "../specifier/extensions.ts";
import { writtenImports } from "../syntax/written-imports.ts";
import { declarationIn, typesPackageOf } from "./declarations.ts";
import { addUndeclared } from "./undeclared.ts";

export interface Typings {
  /** From each specifier to its declaration file. */
  paths: Map<string, string>;
  /** From `node` or `bun` to the `@types` folder that holds it. */
  ambient: Map<string, string>;
  /** The declaration files of globals that the script does not import. */
  globals: string[];
}

const folderOf = (node: GraphNode, { rootViews }: Installation): string =>
  node.folder ?? packageIn(rootViews.get(node) as string, node.name);

/** Each takes the first of its ranges that exists, unless the project lists it. Gives their folders. */
export function installTypes(
  context: RunContext,
  wanted: Map<string, [name: string, ranges: string[]]>,
  graphs: string[],
): Promise<Map<string, string>> {
  // A script's lock and a frozen lockfile are about what runs.
  return withStages(context, { locks: extendingLocks }, async ({ project, resolving, installing }) => {
    const found = new Map<string, string>();
    for (let round = 0; round < 3; round++) {
      const tries = [...wanted].filter(([key]) => !found.has(key));
      const imports = await resolving.findSources(
        tries.map(([, [name, ranges]]) => {
          const specifier = project.declared.has(name) ? name : `${name}@${ranges[round] ?? "latest"}`;
          return {
            file: context.script ?? madeUpFileIn(context.home),
            folder: context.home,
            specifier,
            kind: "import",
            isStatic: false,
          };
        }),
      );
      const installation = await installing.install(await resolving.resolve(imports, graphs), { runsScripts: false });
      for (const [index, item] of imports.entries()) {
        const [key = ""] = tries[index] ?? [];
        const [node, failure] = [installation.nodes.get(item), installation.failures.get(item)];
        if (node) found.set(key, folderOf(node, installation));
        else if (failure?.reason === "not-found") wanted.delete(key);
        else if (failure && failure.reason !== "no-version") throw errorFrom(failure);
      }
    }
    return found;
  });
}

async function typingsOf(
  context: RunContext,
  project: Project,
  { scan, graph, installation }: Pick<StageResults, "scan" | "graph" | "installation">,
  reporter: Reporter,
): Promise<Typings> {
  const imports = [...installation.nodes].flatMap(([item, node]) => {
    const { source, kind, isListed, isZxGlobals } = item;
    if (source.type !== "package") return [];
    return [
      {
        specifier: isListed ? source.name : item.specifier,
        bare: source.name + source.subpath,
        subpath: source.subpath,
        kind,
        node,
        isListed,
        isZxGlobals,
      },
    ];
  });
  const untyped = imports.filter(
    ({ node, subpath, kind }) => !node.folder && !declarationIn(folderOf(node, installation), subpath, kind),
  );
  const wanted = new Map<string, [string, string[]]>();
  for (const { node } of untyped) {
    const [major, minor] = node.version.split(".");
    wanted.set(node.key, [typesPackageOf(node.name), [`${major}.${minor}`, `${major}`]]);
  }
  const runtimes = ["node", ...(needOfBun(context.env, project.engines.bun, scan) ? ["bun"] : [])].filter(
    (name) => !project.nodeModules.find(context.home, `@types/${name}`),
  );
  for (const name of runtimes)
    wanted.set(name, [`@types/${name}`, name === "node" ? [process.versions.node.replace(/\..*/, "")] : []]);
  const graphs = [snapshotOf(installation, graph.fixed)];
  const types = await installTypes(context, wanted, graphs);

  const typings: Typings = { paths: new Map(), ambient: new Map(), globals: [] };
  const indirect = new Map<string, string>();
  for (const { specifier, bare, subpath, kind, node, isListed, isZxGlobals } of imports) {
    const fallback = types.get(node.key);
    const own = declarationIn(folderOf(node, installation), subpath, kind);
    const file = own ?? (fallback && declarationIn(fallback, subpath, kind));
    if (file && isZxGlobals) typings.globals.push(file);
    if (file) typings.paths.set(specifier, file);
    else if (!isListed) reporter.warn(`${specifier} has no types, and ${typesPackageOf(node.name)} has none for it`);
    // Other packages' declarations import such a name bare, and their views hold no @types for it.
    if (file && !own) indirect.set(bare, file);
  }
  for (const [bare, file] of indirect) if (!typings.paths.has(bare)) typings.paths.set(bare, file);
  const imported = new Map([...installation.views].map(([node, view]) => [node.name, packageIn(view, node.name)]));
  for (const [name, node] of rootsOf(installation)) imported.set(name, folderOf(node, installation));
  await addUndeclared(typings.paths, {
    folderOf: (name) => imported.get(name),
    install: (packages) => installTypes(context, packages, graphs),
    warn: (text) => reporter.warn(text),
  });
  for (const name of runtimes) {
    const folder = types.get(name);
    if (folder) typings.ambient.set(name, join(folder, ".."));
    else reporter.warn(`the registry has no @types/${name}`);
  }
  return typings;
}

export interface TypingStages {
  project: Project;
  reporter: Reporter;
  scanning: Pick<Scanning, "scanScript">;
  resolving: Resolving;
  installing: Pick<Installing, "install">;
}

/** `more` are specifiers that the script needs the types of, though it does not import them. */
export async function collectTypings(context: RunContext, stages: TypingStages, more: string[] = []): Promise<Typings> {
  const { project, reporter, scanning, resolving, installing } = stages;
  // Compiling drops the imports that are only types.
  const scan = await scanning.scanScript((file, text) =>
    [...(isCompiledFile(file) ? writtenImports(file, text) : []), ...(file === context.script ? more : [])].map(
      (specifier) => ({ specifier, kind: "import", isStatic: false }),
    ),
  );
  const imports = await resolving.findSources(scan.imports);
  for (const item of imports)
    if (item.isNeeded && item.source.type === "runtime" && item.source.otherwise)
      reporter.warn(errorOf(item, item.source.otherwise).message);
  const graph = await resolving.resolve(imports);
  const installation = await installing.install(graph, { runsScripts: false });
  checkScan(scan, reporter);
  checkFailures(installation.failures, reporter);
  return typingsOf(context, project, { scan, graph, installation }, reporter);
}
