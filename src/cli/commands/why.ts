import { join } from "node:path";
import { OffhandError, redact } from "../../base/errors.ts";
import { realPathOf } from "../../base/paths.ts";
import { contextFor } from "../../plan/context.ts";
import { Roots } from "../../planner/graph/graph.ts";
import type { Services } from "../../planner/stages.ts";
import { type Import, Survey, surveyScript } from "../../planner/scan/scan.ts";
import { memberOf } from "../../planner/sources/declared.ts";
import { edgesFrom, type GraphNode, idOf, reachedFrom } from "../../resolve/model.ts";
import { parseSpecifier } from "../../specifier/parse.ts";
import { print } from "../print.ts";
import { contextOf, errorOf, inspect } from "./inspect.ts";

function describe(title: string, facts: Record<string, string | undefined>): string {
  const lines = Object.entries(facts).flatMap(([label, value]) =>
    value ? [`  ${`${label}:`.padEnd(11)}${value}`] : [],
  );
  return redact([title, ...lines].join("\n"));
}

function describeNode({ project }: Services, node: GraphNode, because: string): string {
  const version = node.folder
    ? String(project.packageJsons.in(node.folder)?.fields.version ?? node.version)
    : node.version;
  const place = node.isFromRegistry ? { registry: node.origin } : { source: node.origin };
  return describe(idOf({ ...node, version }), {
    "chosen by": because,
    ...place,
    path: node.entry ?? realPathOf(node.folder ?? ""),
  });
}

function describeImport(services: Services, item: Import, node: GraphNode | undefined): string {
  const { decision, specifier } = item;
  const otherwise = decision?.type === "native" ? decision.otherwise : undefined;
  const error = errorOf({ ...item, failure: item.failure ?? otherwise });
  if (error || !decision)
    throw error ?? new OffhandError("specifier", `${specifier} is a path or a URL, not a package`);
  if (node) return describeNode(services, node, decision.because);
  return describe(specifier, {
    "chosen by": decision.because,
    path: decision.type === "file" ? decision.file : undefined,
  });
}

/** For a name that the script reaches only through its packages. */
function describeIndirect(services: Services, roots: Roots, name: string): string[] {
  const nodes = [...reachedFrom(roots.nodes.values())];
  return nodes
    .filter((node) => node.name === name)
    .map((node) => {
      const parents = nodes.filter((parent) => edgesFrom(parent).some(([, { target }]) => target === node)).map(idOf);
      const override = services.project.overrides.find(({ target }) => target.name === name);
      const rule = node.lockfile ?? (override && `the override "${override.spec}" in ${override.by.file}`);
      return describeNode(
        services,
        node,
        `${rule ? `${rule}, as ` : ""}a dependency of ${[...new Set(parents)].join(", ")}`,
      );
    });
}

export async function whyCommand([specifier = "", script]: string[]): Promise<void> {
  const context = script === undefined ? contextFor(undefined) : await contextOf(script);
  await inspect(context, async (services) => {
    const parsed = parseSpecifier(specifier);
    const name = parsed.type === "package" && parsed.range === undefined ? parsed.name : undefined;
    const survey = script === undefined ? new Survey(services) : await surveyScript(services);
    const isNamed = ({ specifier: other }: Import): boolean => {
      const theirs = parseSpecifier(other);
      return other === specifier || (theirs.type === "package" && theirs.name === name);
    };
    const roots = new Roots(services);
    let asked = survey.imports.filter(isNamed);
    const isListed = name && (services.project.declared.has(name) || memberOf(services.project, context.home, name));
    await roots.add(asked.length > 0 ? asked : isListed || !name ? [] : survey.imports);
    const indirect = asked.length === 0 && name ? describeIndirect(services, roots, name) : [];
    if (asked.length + indirect.length === 0) {
      asked = [{ file: context.script ?? join(context.home, "[eval]"), specifier, kind: "import", isStatic: true }];
      await Promise.all(asked.map((item) => survey.add(item)));
      await roots.add(asked);
    }
    const direct = asked.map((item) => describeImport(services, item, roots.nodes.get(item)));
    services.reporter.finish();
    print([...new Set([...direct, ...indirect])].join("\n"));
  });
}
