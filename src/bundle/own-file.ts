// Fits one of the user's files into a bundle, and says where that may change what it does.

import { basename, dirname, relative } from "node:path";
import type { Node } from "oxc-parser";
import { brokenFile } from "../base/errors.ts";
import { lineAt } from "../base/text.ts";
import { checkSyntax } from "../compile/esbuild.ts";
import { usesCallee } from "../compile/facts/commonjs-needs.ts";
import type { CompiledModule } from "../compile/model.ts";
import { sourceLineAt } from "../compile/source-map.ts";
import { parseSpecifier } from "../specifier/parse.ts";
import type { ImportKind } from "../specifier/scan.ts";
import type { Edit } from "../syntax/edits.ts";
import { edited } from "../syntax/edits.ts";
import { callOf, callsOf, keyOf, literalOf, membersNamed, nameOf, readsOf } from "../syntax/expressions.ts";
import { usesOfValue } from "../syntax/flow.ts";
import { parseOutput, type Tree } from "../syntax/tree.ts";
import type { Computed } from "./computed-specifiers.ts";
import { followComputed } from "./computed-specifiers.ts";
import type { Doubt, NamedFiles } from "./named-files.ts";
import { filesNamedBy } from "./named-files.ts";
import type { Use } from "./uses.ts";
import { evaluatedLoads, placeOf, usesIn } from "./uses.ts";

export interface OwnFile extends Computed, Pick<NamedFiles, "assets" | "loadable"> {
  code: string;
  /** Whether that code calls `OWN`. */
  asksForItself: boolean;
  /** The files that it starts as workers or processes. */
  children: string[];
  /** The packages that it asks the location of. */
  located: { specifier: string; kind: ImportKind }[];
  /** Set where it makes a `require` that the bundler cannot follow, and that finds only what is on disk. */
  createsRequire: boolean;
  warnings: string[];
}

/** The function that gives a file its location and loaders at run time. */
export const OWN = "__offhand_own";

/** A child is bundled by itself, under its name with this added. */
export const BUNDLED = ".mjs";

/** Has the expression that names a child name its bundle. */
function childEdits(file: string, tree: Tree, { file: child, node }: NamedFiles["children"][number]): Edit[] {
  const path = child === file ? "" : relative(dirname(file), child).replaceAll("\\", "/") + BUNDLED;
  const [before, after] = [`${OWN}().child(${JSON.stringify(path)}, `, ")"];
  if (node.type === "Identifier" && !tree.isGlobal(node)) return [[node, before + node.name + after]];
  return [
    [{ start: node.start, end: node.start }, before],
    [{ start: node.end, end: node.end }, after],
  ];
}

function locatedPackages(tree: Tree, uses: Use[]): OwnFile["located"] {
  return uses.flatMap(({ what, node }) =>
    (what === "meta" || what === "require" ? membersNamed(tree, [node], "resolve") : []).flatMap((callee) => {
      const specifier = literalOf(callOf(tree, callee)?.arguments[0]) ?? ".";
      const kind: ImportKind = what === "meta" ? "import" : "require";
      return ["package", "imports"].includes(parseSpecifier(specifier).type) ? [{ specifier, kind }] : [];
    }),
  );
}

/** As in `process.argv[1].endsWith("script.mjs")`. */
function testsOfOwnName(file: string, tree: Tree): Doubt[] {
  const scriptArguments = tree
    .nodes("MemberExpression")
    .filter(
      ({ object, property }) =>
        (keyOf(object) ?? nameOf(object)) === "argv" && "value" in property && property.value === 1,
    );
  return tree
    .nodes("Literal")
    .filter((node) => literalOf(node)?.endsWith(basename(file)))
    .filter((node) => scriptArguments.some((use) => [...tree.ancestorsOf(use)].includes(tree.parentOf(node) as Node)))
    .map((node) => ({ node, problem: "seems to test its own name, and will get the bundle's" }));
}

/** Whoever gets one of these may look for the script's package.json or its neighbours. */
const handOvers = (tree: Tree, uses: Use[]): Doubt[] =>
  uses
    .filter(({ what }) => what === "meta" || what === "module")
    .flatMap(({ node }) => usesOfValue(tree, node).map((use): [Node, Node] => [node, use]))
    .filter(([, use]) => readsOf(tree, use).length === 0)
    .map(([{ start, end }, node]) => ({
      node,
      problem: `hands on ${tree.text.slice(start, end)}. If that is to find package.json or another file, name it with --include.`,
    }));

/** What such code imports is looked for on the recipient's disk. */
function evaluations(tree: Tree): Doubt[] {
  const isEval = (options: Node | undefined): boolean =>
    options?.type === "ObjectExpression" && options.properties.some((property) => keyOf(property) === "eval");
  return [...callsOf(tree, "Worker").filter((call) => isEval(call.arguments[1])), ...evaluatedLoads(tree)].map(
    (node) => ({ node, problem: "runs text as code, which in the bundle can import only built-ins" }),
  );
}

const STAND_INS: Partial<Record<Use["what"], string>> = {
  dirname: "meta.dirname",
  filename: "meta.filename",
  paths: "module.paths",
  parent: "module.parent",
  exports: "module.exports",
};

/** `workingFolders` are where a child's plain path may start. */
export function adaptOwnFile(
  file: string,
  { code, format, bindings }: Pick<CompiledModule, "code" | "format" | "bindings">,
  workingFolders: [string, ...string[]],
): OwnFile {
  const tree = parseOutput(code);
  if (tree.error) checkSyntax(file, code);
  if (tree.error) throw brokenFile(file, undefined, `it cannot be bundled: ${tree.error}`);
  if (usesCallee(tree))
    throw brokenFile(
      file,
      undefined,
      "it uses arguments.callee, and a bundle is strict code",
      "Give the function a name.",
    );
  const [isModule, isCompiled] = [format === "module", bindings !== undefined];
  const { uses, edits, createsRequire } = usesIn(tree, isModule, isModule && isCompiled);
  const { assets, loadable, children, doubts } = filesNamedBy(file, tree, workingFolders);
  const { doubts: ofComputed, ...computed } = followComputed(file, tree, uses);
  const all = [...doubts, ...ofComputed, ...testsOfOwnName(file, tree), ...handOvers(tree, uses), ...evaluations(tree)];
  const standIns = uses.map((use): Edit => [placeOf(use), `${OWN}().${STAND_INS[use.what] ?? use.what}`]);
  return {
    ...{ assets, loadable, createsRequire, ...computed },
    children: children.map((child) => child.file),
    located: locatedPackages(tree, uses),
    warnings: all
      .toSorted((a, b) => a.node.start - b.node.start)
      .map(({ node, problem }) => `${file}:${(isCompiled ? sourceLineAt : lineAt)(code, node.start)} ${problem}`),
    code: edited(tree, [...edits, ...children.flatMap((child) => childEdits(file, tree, child)), ...standIns]),
    asksForItself: uses.length + children.length > 0,
  };
}
