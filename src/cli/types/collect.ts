// Installs the types of a script's imports, and says where they are.
import { extname, join } from "node:path";
import { errorFrom } from "../../base/errors.ts";
import { packageIn } from "../../cache/paths.ts";
import { Roots } from "../../planner/graph/graph.ts";
import { materialize } from "../../planner/install.ts";
import type { Services } from "../../planner/stages.ts";
import { needOfBun } from "../../planner/runtime/engines.ts";
import { type Import, Survey, surveyScript } from "../../planner/scan/scan.ts";
import type { GraphNode } from "../../resolve/model.ts";
import { isCompiledFile } from "../../specifier/extensions.ts";
import { type ScannedImport, scanImports } from "../../specifier/scan.ts";
import { declarationIn } from "./declarations.ts";

export interface Typings {
  /** From each specifier to its declaration file. */
  paths: Map<string, string>;
  /** From `node` or `bun` to the `@types` folder that holds it. */
  ambient: Map<string, string>;
}

const typesPackageOf = (name: string): string => `@types/${name.replace(/^@/, "").replace("/", "__")}`;

/** The imports that compiling drops, because they are only types. */
async function typeImportsOf({ transformer }: Services, file: string, text: string): Promise<ScannedImport[]> {
  if (!isCompiledFile(file)) return [];
  const asValues = text.replace(/\b(import|export)\s+type\s+(?=[{*]|[\w$]+\s+from\b)/g, "$1 ");
  const job = {
    file,
    text: asValues,
    syntax: extname(file).endsWith("x") ? ("tsx" as const) : ("ts" as const),
    options: { verbatimModuleSyntax: true },
  };
  const texts = [text, await transformer.run(job).catch(() => "")];
  return texts.flatMap((code) => {
    try {
      return scanImports(code).imports.map((found) => ({ ...found, isStatic: false }));
    } catch {
      return [];
    }
  });
}

export async function collectTypings(services: Services, check: (survey: Survey) => void): Promise<Typings> {
  const { project, context, reporter } = services;
  const survey = await surveyScript(
    services,
    new Survey(services, [], (file, text) => typeImportsOf(services, file, text)),
  );
  const roots = new Roots(services);
  await roots.add(survey.imports);
  let made = await materialize(services, roots, false);
  check(survey);
  const folderOf = (node: GraphNode): string => node.folder ?? packageIn(made.roots.get(node) as string, node.name);

  // A script's lock and a frozen lockfile are about what runs.
  services.isForTypes = true;
  const extras = new Survey(services);
  /** Each takes the first of its ranges that exists, unless the project lists it. */
  const addTypes = async (wanted: Map<string, [name: string, ranges: string[]]>): Promise<Map<string, GraphNode>> => {
    const found = new Map<string, GraphNode>();
    for (let round = 0; round < 3; round++) {
      const tries = [...wanted]
        .filter(([key]) => !found.has(key))
        .map(([key, [name, ranges]]): [string, Import] => {
          const specifier = project.declared.has(name) ? name : `${name}@${ranges[round] ?? "latest"}`;
          return [key, { file: context.script as string, specifier, kind: "import", isStatic: false }];
        });
      await Promise.all(tries.map(([, item]) => extras.add(item)));
      await roots.add(tries.map(([, item]) => item));
      for (const [key, item] of tries) {
        const node = roots.nodes.get(item);
        if (node) found.set(key, node);
        else if (item.failure?.reason === "not-found") wanted.delete(key);
        else if (item.failure && item.failure.reason !== "no-version") throw errorFrom(item.failure);
      }
    }
    return found;
  };

  const imports = [...roots.nodes].flatMap(([item, node]) => {
    const { decision, kind, isListed } = item;
    if (decision?.type !== "package") return [];
    return [
      {
        specifier: isListed ? decision.name : item.specifier,
        bare: decision.name + decision.subpath,
        subpath: decision.subpath,
        kind,
        node,
        isListed,
      },
    ];
  });
  const untyped = imports.filter(
    ({ node, subpath, kind }) => !node.folder && !declarationIn(folderOf(node), subpath, kind),
  );
  const wanted = new Map<string, [string, string[]]>();
  for (const { node } of untyped) {
    const [major, minor] = node.version.split(".");
    wanted.set(node.key, [typesPackageOf(node.name), [`${major}.${minor}`, `${major}`]]);
  }
  const runtimes = ["node", ...(needOfBun(services, survey) ? ["bun"] : [])].filter(
    (name) => !project.nodeModules.find(context.home, `@types/${name}`),
  );
  for (const name of runtimes)
    wanted.set(name, [`@types/${name}`, name === "node" ? [process.versions.node.replace(/\..*/, "")] : []]);
  const types = await addTypes(wanted);
  made = await materialize(services, roots, false);

  const typings: Typings = { paths: new Map(), ambient: new Map() };
  const indirect = new Map<string, string>();
  for (const { specifier, bare, subpath, kind, node, isListed } of imports) {
    const fallback = types.get(node.key);
    const own = declarationIn(folderOf(node), subpath, kind);
    const file = own ?? (fallback && declarationIn(folderOf(fallback), subpath, kind));
    if (file) typings.paths.set(specifier, file);
    else if (!isListed) reporter.warn(`${specifier} has no types, and ${typesPackageOf(node.name)} has none for it`);
    // Other packages' declarations import such a name bare, and their views hold no @types for it.
    if (file && !own) indirect.set(bare, file);
  }
  for (const [bare, file] of indirect) if (!typings.paths.has(bare)) typings.paths.set(bare, file);
  for (const name of runtimes) {
    const node = types.get(name);
    if (node) typings.ambient.set(name, join(folderOf(node), ".."));
    else reporter.warn(`the registry has no @types/${name}`);
  }
  return typings;
}
