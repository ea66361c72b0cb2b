import { textOf } from "../../base/data.ts";
import { failureOf } from "../../base/errors.ts";
import { compareText } from "../../base/text.ts";
import { checkFailures, checkScan } from "../../planner/checks.ts";
import { sourceIn } from "../../planner/sources/declared.ts";
import type { SourcedImport } from "../../planner/sources/model.ts";
import type { RegistryQueries } from "../../planner/stages/registry-queries.ts";
import { inspect } from "../../planner/stages/with-stages.ts";
import { offlineError } from "../../project/config/config.ts";
import type { Project } from "../../project/project.ts";
import { parseSource, type Source } from "../../project/source.ts";
import { type GraphNode, sourceOf } from "../../resolve/model.ts";
import { splitName } from "../../specifier/parse.ts";
import { print } from "../print.ts";
import { contextOf } from "./script-operand.ts";

const HEADINGS = ["Package", "Current", "Wanted", "Latest"];

/** What the import asks for, whatever a lock or node_modules has made of it. */
function askedFor(project: Project, { source, folder }: SourcedImport, node: GraphNode): [label: string, Source] {
  const [name, written] = source.type === "package" ? splitName(source.lockKey) : [node.name, undefined];
  const declaration = project.packageJsons.declaration(folder, name);
  const spec = written ?? declaration?.spec;
  const label = spec === undefined ? name : `${name}@${spec}`;
  const chosen = source.type === "package" ? sourceOf(source.wanted) : undefined;
  if (chosen) return [label, chosen];
  if (written === undefined && declaration) return [label, sourceIn(project, name, declaration.spec, declaration.by)];
  return [label, parseSource(name, written ?? "latest", folder)];
}

/** Nothing for a package that no registry has. */
async function rowOf(
  project: Project,
  registry: RegistryQueries,
  item: SourcedImport,
  node: GraphNode,
): Promise<string[] | undefined> {
  const [label, source] = askedFor(project, item, node);
  if (source.type !== "registry") return undefined;
  const newest = (range: string): Promise<string> =>
    registry
      .newest(source.name, range)
      .catch((error) => (/^(no-version|not-allowed)$/.test(failureOf(error).reason) ? "none" : Promise.reject(error)));
  const current = node.folder ? textOf(project.packageJsons.in(node.folder)?.fields.version) : node.version;
  return [label, current ?? "none", await newest(source.range), await newest("latest")];
}

function table(rows: string[][]): string {
  const widths = HEADINGS.map((_, column) => Math.max(...rows.map((row) => row[column]?.length ?? 0)));
  return rows
    .map((row) =>
      row
        .map((cell, column) => cell.padEnd(widths[column] ?? 0))
        .join("  ")
        .trimEnd(),
    )
    .join("\n");
}

export async function outdatedCommand([script = ""]: string[]): Promise<void> {
  const rows = await inspect(
    await contextOf(script),
    { isForAllPlatforms: true },
    async ({ project, reporter, scanning, resolving, registry }) => {
      const { config } = project;
      if (config.offline) throw offlineError(config, "only the registry knows newer versions", "Run this while online");
      const scan = await scanning.scanScript();
      checkScan(scan, reporter);
      const { nodes, failures } = await resolving.resolve(await resolving.findSources(scan.imports));
      checkFailures(failures, reporter);
      return Promise.all([...nodes].map(([item, node]) => rowOf(project, registry, item, node)));
    },
  );
  const distinct = [...new Map(rows.flatMap((row) => (row ? [[row.join(" "), row] as const] : [])))];
  const sorted = distinct.sort(([a], [b]) => compareText(a, b)).map(([, row]) => row);
  print(sorted.length > 0 ? table([HEADINGS, ...sorted]) : `${script} imports no package of a registry`);
}
