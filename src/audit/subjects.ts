// What an audit starts from: a script's imports, or all that a project declares.

import { isBuiltin } from "node:module";
import { type Failure, OffhandError } from "../base/errors.ts";
import type { Outcomes } from "../planner/graph/graph.ts";
import type { Import, Scan } from "../planner/scan/model.ts";
import type { SourcedImport } from "../planner/sources/model.ts";
import { importOfPackage } from "../planner/tools/bins.ts";
import { declaredBy, importersOf } from "../planner/tools/importers.ts";
import type { Project } from "../project/project.ts";
import { parseSpecifier } from "../specifier/parse.ts";
import type { Unchecked } from "./audit.ts";

/** As for npm, the lockfile speaks for a project that has one. Otherwise its node_modules does, or what would run. */
export async function importsOfProject(project: Project): Promise<Import[]> {
  const root = project.root?.folder;
  if (!root) {
    const problem = `there is no package.json in ${project.place.home} or above it`;
    throw new OffhandError("input", problem, "Name a script, or run this command inside a project.");
  }
  const lock = await project.lockFor(root);
  return importersOf(project, root).flatMap((by) =>
    declaredBy(by, false)
      .filter(({ need }) => need !== "peer" || !lock)
      .map(({ name, need }) => ({
        ...importOfPackage(name, by.folder),
        ...(!lock && project.nodeModules.find(by.folder, name) && !isBuiltin(name) && { specifier: name }),
        isNeeded: need === "required",
      })),
  );
}

/** What may never run and does not exist has no code to check. */
function unresolved(subject: string, { reason, message }: Failure, isNeeded = false): Unchecked {
  const isFailure = isNeeded || !/^(not-found|no-version|specifier)$/.test(reason);
  return { check: "all", subject, reason: message.split("\n")[0] ?? "", isFailure };
}

/** `skipped` says why optional packages were left out. */
export function unresolvedIn(
  imports: SourcedImport[],
  { nodes, failures }: Outcomes,
  skipped: Failure[],
  scan: Scan | undefined,
): Unchecked[] {
  // The runtime is left to fail on these.
  const uninstalled = imports.filter(
    (item) => item.source.type === "runtime" && !nodes.has(item) && parseSpecifier(item.specifier).type === "package",
  );
  const computing = [...(scan?.files ?? [])].filter(([, { summary }]) => summary.hasComputedImports);
  return [
    ...[...failures].map(([item, failure]) => unresolved(item.specifier.replace(/^npm:/, ""), failure, item.isNeeded)),
    ...uninstalled.map(({ specifier, isNeeded }) =>
      unresolved(specifier, { reason: "not-found", message: "it is not installed" }, isNeeded),
    ),
    ...skipped.map((failure) => unresolved("an optional package", failure)),
    ...computing.map(([file]) =>
      unresolved(`an import of ${file}`, { reason: "specifier", message: "only a run can tell its name" }),
    ),
  ];
}
