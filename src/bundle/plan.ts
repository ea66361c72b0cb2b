// The plan of a run, made by the same stages, with no install script run.

import type { Node } from "oxc-parser";
import { memoized } from "../base/data.ts";
import { brokenFile, type Failure, OffhandError } from "../base/errors.ts";
import { isPackageFile, realPathOf } from "../base/paths.ts";
import { type ImportStatement, importStatementsIn } from "../compile/facts/imports.ts";
import type { Reporter } from "../install/reporter.ts";
import type { Plan, RunContext } from "../plan/plan.ts";
import { checkFailures, checkNothingSkipped } from "../planner/checks.ts";
import type { Installation } from "../planner/install.ts";
import { recordPlan } from "../planner/record.ts";
import { startUpOf } from "../planner/runtime/start-up.ts";
import type { Import, Scan } from "../planner/scan/model.ts";
import { withoutOthersNames } from "../planner/sources/other-resolvers.ts";
import type { Installing } from "../planner/stages/installing.ts";
import type { Recording } from "../planner/stages/recording.ts";
import type { Resolving } from "../planner/stages/resolving.ts";
import type { Project } from "../project/project.ts";
import { literalOf } from "../syntax/expressions.ts";
import { parseFile } from "../syntax/tree.ts";
import type { ScriptPackage } from "./decisions.ts";
import { folderAt, Packages } from "./packages.ts";

export interface BundlePlan {
  plan: Plan;
  failures: Map<string, Failure>;
  packages: Packages;
  scriptPackages: ScriptPackage[];
  packageImports: Import[];
}

/** A name that the project lists and the script only mentions, as pino's `target`, is one that a run would fetch on demand. */
export function mentionedImports(project: Project, scan: Scan): Import[] {
  const mentioned = new Set(
    [...scan.files.keys()].flatMap((file) => {
      const tree = parseFile(file, project.files.text(file) ?? "");
      const isSpecifier = (node: Node): boolean => {
        const parent = tree.parentOf(node);
        return parent !== undefined && "source" in parent && parent.source === node;
      };
      return tree
        .nodes("Literal", "TemplateLiteral")
        .flatMap((node) => (isSpecifier(node) ? [] : (literalOf(node) ?? [])));
    }),
  );
  return [...project.declared]
    .filter(
      (name) =>
        mentioned.has(name) && !scan.imports.some(({ specifier }) => specifier === name || specifier === `npm:${name}`),
    )
    .map((specifier) => ({
      file: project.place.script as string,
      folder: project.place.home,
      specifier,
      kind: "require",
      isStatic: false,
      isInjected: true,
    }));
}

function scriptPackagesOf(installation: Installation, project: Project): ScriptPackage[] {
  const statementsByFile = new Map<string, ImportStatement[]>();
  const found = [...installation.nodes].flatMap(([item, node]) => {
    const { file, source, specifier, isListed, isInjected } = item;
    const view = installation.rootViews.get(node);
    const redirect = view === undefined ? undefined : installation.redirects.get(view);
    const folder = node.folder ? realPathOf(node.folder) : redirect && folderAt(redirect);
    if (!folder || source.type === "failure" || source.type === "file") return [];
    const statements = memoized(statementsByFile, file, () =>
      importStatementsIn(parseFile(file, project.files.text(file) ?? "")),
    );
    const isUsed =
      !isListed && !isInjected && !statements.some((one) => one.specifier === specifier && one.isForEffect);
    return [{ name: source.name ?? node.name, folder, isUsed }];
  });
  return [...new Map(found.map((item) => [`${item.name} ${item.folder}`, item])).values()]
    .filter(({ folder }) => isPackageFile(`${folder}/package.json`, project.place.script))
    .map(({ name, folder }) => ({
      name,
      folder,
      isForOthers: !found.some((other) => other.folder === folder && other.isUsed),
    }));
}

export interface BundlePlanning {
  context: RunContext;
  project: Project;
  reporter: Reporter;
  skipped: Failure[];
  resolving: Resolving;
  installing: Pick<Installing, "install">;
  recording: Pick<Recording, "conditions">;
}

export async function planBundle(planning: BundlePlanning, scan: Scan, more: Import[]): Promise<BundlePlan> {
  const { context, project, reporter, skipped, resolving, installing, recording } = planning;
  const imports = await resolving.findSources([...scan.imports, ...more]);
  const request = { context, target: { file: context.script as string }, now: Date.now(), key: "" };
  const ours = withoutOthersNames(imports, scan, request.target, context.cwd, project.files);
  const unsure = imports.find((item) => !ours.includes(item));
  if (unsure) {
    const problem = `${unsure.specifier} may be meant for the script's own resolver, which a bundle cannot ask`;
    throw brokenFile(
      unsure.file,
      undefined,
      problem,
      "Import it by its path, or list it in the package block if it is a package.",
    );
  }
  const graph = await resolving.resolve(imports);
  const installation = await installing.install(graph, {
    build: async ({ id }) => {
      const wayOut = "Run `offhand fetch` on the script to build it, and bundle again.";
      throw new OffhandError("build", `${id} has not been built, and bundling runs no install script`, wayOut);
    },
  });
  checkFailures(installation.failures, reporter);
  checkNothingSkipped(skipped);
  const { plan, failures } = recordPlan(
    request,
    {
      scan,
      startUp: startUpOf(context, scan, undefined, imports, installation, project.files.warnings),
      imports,
      graph,
      installation,
      declared: project.declared,
    },
    recording.conditions(),
  );
  return {
    plan,
    failures: new Map(failures.map(([file, key, failure]) => [`${file} ${key}`, failure])),
    packages: new Packages(plan.packages, plan.hoisted),
    packageImports: imports.filter((item) => installation.nodes.has(item)),
    scriptPackages: scriptPackagesOf(installation, project),
  };
}
