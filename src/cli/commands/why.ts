import { join } from "node:path";
import { OffhandError, redact } from "../../base/errors.ts";
import { realPathOf } from "../../base/paths.ts";
import { contextFor } from "../../plan/context.ts";
import { errorOf } from "../../planner/checks.ts";
import { type Outcomes, rootsOf } from "../../planner/graph/graph.ts";
import { buildDecisions } from "../../planner/install.ts";
import type { Import } from "../../planner/scan/model.ts";
import { memberOf } from "../../planner/sources/declared.ts";
import type { SourcedImport } from "../../planner/sources/model.ts";
import type { RegistryQueries } from "../../planner/stages/registry-queries.ts";
import { inspect } from "../../planner/stages/with-stages.ts";
import { scopeOf } from "../../project/config/layer.ts";
import type { Project } from "../../project/project.ts";
import { edgesFrom, type GraphNode, idOf, reachedFrom } from "../../resolve/model.ts";
import { parseSpecifier } from "../../specifier/parse.ts";
import { print } from "../print.ts";
import { contextOf } from "./script-operand.ts";

interface Explaining {
  project: Project;
  registry: Pick<RegistryQueries, "heldBack">;
}

function describe(title: string, facts: Record<string, string | undefined>): string {
  const lines = Object.entries(facts).flatMap(([label, value]) =>
    value ? [`  ${`${label}:`.padEnd(11)}${value}`] : [],
  );
  return redact([title, ...lines].join("\n"));
}

/** The settings that had a say in a package, beside the rule that chose it. */
function settingsFor(
  { project, registry }: Explaining,
  graph: Outcomes,
  node: GraphNode,
): Record<string, string | undefined> {
  const { name, version, isFromRegistry, lockfile } = node;
  const { verdict, origin } = buildDecisions(project, rootsOf(graph))(node);
  const ruling = { approve: "run, by", refuse: "do not run, by", review: "stop the run, by" };
  const scripts = verdict
    ? `${ruling[verdict]} ${origin}`
    : node.hasInstallScript
      ? "do not run: nothing approves them"
      : undefined;
  if (!isFromRegistry) return { scripts };
  const { routedBy, scopes } = project.config;
  const held = lockfile ? undefined : registry.heldBack(name, version);
  return {
    "routed by": routedBy[Object.hasOwn(scopes, scopeOf(name)) ? scopeOf(name) : ""],
    "held back": held && `${held.version}, by ${held.origin}`,
    scripts,
  };
}

function describeNode(explaining: Explaining, graph: Outcomes, node: GraphNode, because: string): string {
  const { project } = explaining;
  const version = node.folder
    ? String(project.packageJsons.in(node.folder)?.fields.version ?? node.version)
    : node.version;
  const place = node.isFromRegistry ? { registry: node.origin } : { source: node.origin };
  return describe(idOf({ ...node, version }), {
    "chosen by": because,
    ...place,
    path: node.entry ?? realPathOf(node.folder ?? ""),
    ...settingsFor(explaining, graph, node),
  });
}

function describeImport(explaining: Explaining, item: SourcedImport, graph: Outcomes): string {
  const { nodes, failures } = graph;
  const { source, specifier } = item;
  if (source.type === "failure") throw errorOf(item, source.failure);
  const failure = failures.get(item) ?? (source.type === "runtime" ? source.otherwise : undefined);
  if (failure) throw errorOf(item, failure);
  const node = nodes.get(item);
  if (node) return describeNode(explaining, graph, node, source.because);
  return describe(specifier, { "chosen by": source.because, path: source.type === "file" ? source.file : undefined });
}

/** For a name that the script reaches only through its packages. */
function describeIndirect(explaining: Explaining, graph: Outcomes, name: string): string[] {
  const { project } = explaining;
  const nodes = [...reachedFrom(graph.nodes.values())];
  return nodes
    .filter((node) => node.name === name)
    .map((node) => {
      const parents = nodes.filter((parent) => edgesFrom(parent).some(([, { target }]) => target === node)).map(idOf);
      const override = project.overrides.find(({ target }) => target.name === name);
      const rule = node.lockfile ?? (override && `the override "${override.spec}" in ${override.by.file}`);
      return describeNode(
        explaining,
        graph,
        node,
        `${rule ? `${rule}, as ` : ""}a dependency of ${[...new Set(parents)].join(", ")}`,
      );
    });
}

export async function whyCommand([specifier = "", script]: string[]): Promise<void> {
  const context = script === undefined ? contextFor(undefined) : await contextOf(script);
  const parsed = parseSpecifier(specifier);
  if (parsed.type === "path" || parsed.type === "url")
    throw new OffhandError("specifier", `${specifier} is a path or a URL, not a package`);
  const name = parsed.type === "package" && parsed.range === undefined ? parsed.name : undefined;
  const isNamed = ({ specifier: other }: Import): boolean => {
    const theirs = parseSpecifier(other);
    return other === specifier || (theirs.type === "package" && theirs.name === name);
  };
  const lines = await inspect(context, {}, async ({ project, registry, scanning, resolving }) => {
    const explaining = { project, registry };
    const { home } = context;
    const all = script === undefined ? [] : (await scanning.scanScript()).imports;
    const named = all.filter(isNamed);
    if (named.length === 0 && name && !project.declared.has(name) && !memberOf(project, home, name)) {
      const indirect = describeIndirect(explaining, await resolving.resolve(await resolving.findSources(all)), name);
      if (indirect.length > 0) return indirect;
    }
    const file = context.script ?? join(home, "[eval]");
    const imports = await resolving.findSources(
      named.length > 0 ? named : [{ file, folder: home, specifier, kind: "import", isStatic: true }],
    );
    const graph = await resolving.resolve(imports);
    return imports.map((item) => describeImport(explaining, item, graph));
  });
  print([...new Set(lines)].join("\n"));
}
