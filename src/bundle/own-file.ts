// Fits one of the user's files into a bundle, and finds the files that it reaches by other ways than imports.

import { basename, dirname, resolve } from "node:path";
import type { Node } from "oxc-parser";
import { brokenFile } from "../base/errors.ts";
import { isFile, isInside, statOf } from "../base/paths.ts";
import { listFolder } from "../base/stamps.ts";
import { usesCallee } from "../compile/facts/commonjs-needs.ts";
import { isSourceFile } from "../specifier/extensions.ts";
import { findSourceFile } from "../specifier/files.ts";
import { parseSpecifier } from "../specifier/parse.ts";
import type { ImportKind } from "../specifier/scan.ts";
import { type Edit, edited } from "../syntax/edits.ts";
import { callOf, callsOf, keyOf, literalOf, membersNamed, nameOf, namesIn } from "../syntax/expressions.ts";
import { parseOutput, type Tree } from "../syntax/tree.ts";
import { type Computed, followComputed } from "./computed-specifiers.ts";
import { type BuiltPath, OwnPaths } from "./own-paths.ts";
import { placeOf, type Use, usesIn } from "./uses.ts";

export interface OwnFile extends Computed {
  code: string;
  /** Whether that code calls `OWN`. */
  asksForItself: boolean;
  /** Files and folders that it reads from its own location. */
  assets: string[];
  /** The files that it starts as workers or processes. */
  children: string[];
  /** The packages that it asks the location of. */
  located: { specifier: string; kind: ImportKind }[];
  /** Set where it makes a `require` that the bundler cannot follow, and that finds only what is on disk. */
  createsRequire: boolean;
  /** Set where it builds paths from its location, and not all could be followed. */
  hasUnknownPaths: boolean;
  /** Set where it compares a path with its own name, or reads its own source. */
  inspectsItself: boolean;
}

/** The function that gives a file its location and loaders at run time. */
export const OWN = "__offhand_own";

/** A child is bundled by itself, under its name with this added. */
export const BUNDLED = ".mjs";

const STARTERS = ["fork", "spawn", "spawnSync", "execFile", "execFileSync", "execPath"];
const PARTS_OF_STARTERS = ["Worker", "Piscina", "Pool", "pool"];

const mayStartChildren = (tree: Tree): boolean =>
  [...namesIn(tree)].some((name) => STARTERS.includes(name) || PARTS_OF_STARTERS.some((part) => name.includes(part)));

/** Has a child's path name its bundle. */
function renaming(tree: Tree, last: Node, path: string, source: string): Edit {
  const text = tree.text.slice(last.start, last.end);
  const at = text.lastIndexOf(basename(path));
  return [
    last,
    at < 0 ? text : text.slice(0, at) + basename(source) + BUNDLED + text.slice(at + basename(path).length),
  ];
}

function followPaths(
  file: string,
  tree: Tree,
  paths: BuiltPath[],
): Pick<OwnFile, "assets" | "children"> & { edits: Edit[] } {
  const folder = dirname(file);
  const found: ReturnType<typeof followPaths> = { assets: [], children: [], edits: [] };
  const startsChildren = paths.length > 0 && mayStartChildren(tree);
  for (const { path, last } of paths) {
    const source = last && startsChildren && path !== folder ? findSourceFile(path, isFile) : undefined;
    if (last && source && isSourceFile(source) && dirname(source) === dirname(path)) {
      found.children.push(source);
      found.edits.push(renaming(tree, last, path, source));
    } else if (statOf(path) && path !== folder && path !== file && !isInside(path, folder)) found.assets.push(path);
  }
  return found;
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
function testsOwnName(file: string, tree: Tree): boolean {
  const scriptArguments = tree
    .nodes("MemberExpression")
    .filter(
      ({ object, property }) =>
        (keyOf(object) ?? nameOf(object)) === "argv" && "value" in property && property.value === 1,
    );
  return tree
    .nodes("Literal")
    .filter((node) => literalOf(node)?.endsWith(basename(file)))
    .some((node) => scriptArguments.some((use) => [...tree.ancestorsOf(use)].includes(tree.parentOf(node) as Node)));
}

function checkFollowable(file: string, tree: Tree, assets: string[], { computesNames }: Computed): void {
  const refuse = (problem: string, wayOut: string): never => {
    throw brokenFile(file, undefined, problem, wayOut);
  };
  if (usesCallee(tree)) refuse("it uses arguments.callee, and a bundle is strict code", "Give the function a name.");
  for (const path of callsOf(tree, "Worker", "fork").flatMap((call) => literalOf(call.arguments[0]) ?? [])) {
    const wayOut = `Write new URL("./${path.replace(/^\.\//, "")}", import.meta.url), and the child is bundled too.`;
    if (isFile(resolve(dirname(file), path)))
      refuse(`it starts ${path} by a bare path, which a bundle cannot follow`, wayOut);
  }
  const sources = assets.find((path) => [path, ...listFolder(path)].some(isSourceFile));
  if (computesNames.length > 0 && sources)
    refuse(
      `it may load ${sources} by a computed path, which a bundle cannot follow`,
      "Start the specifier with a relative path, as in import(`./plugins/$" + "{name}.js`).",
    );
}

const STAND_INS: Partial<Record<Use["what"], string>> = {
  dirname: "meta.dirname",
  filename: "meta.filename",
  paths: "module.paths",
  parent: "module.parent",
  exports: "module.exports",
};

/** `code` is JavaScript. With `ownsModule`, it is an ES module that has CommonJS's variables too. */
export function adaptOwnFile(file: string, code: string, isModule: boolean, ownsModule: boolean): OwnFile {
  const tree = parseOutput(code);
  if (tree.error) throw brokenFile(file, undefined, `it cannot be bundled: ${tree.error}`);
  const { uses, edits, createsRequire } = usesIn(tree, isModule, ownsModule);
  const own = new OwnPaths(tree, file, uses);
  const paths = own.all();
  const { assets, children, edits: renamings } = followPaths(file, tree, paths);
  const computed = followComputed(file, tree, uses);
  checkFollowable(file, tree, assets, computed);
  const isGivenItself = (...callees: string[]): boolean =>
    callsOf(tree, ...callees).some((call) => own.locationOf(call.arguments[0]) === file);
  if (isGivenItself("Worker", "fork")) children.push(file);
  const standIns = uses.map((use): Edit => [placeOf(use), `${OWN}().${STAND_INS[use.what] ?? use.what}`]);
  return {
    ...{ assets, children, createsRequire, ...computed },
    located: locatedPackages(tree, uses),
    hasUnknownPaths:
      paths.some(({ path, last }) => !last && path === dirname(file)) ||
      ((own.usesFolder || paths.length > 0) && assets.length + children.length === 0),
    inspectsItself: isGivenItself("readFile", "readFileSync") || testsOwnName(file, tree),
    code: edited(tree, [...edits, ...renamings, ...standIns]),
    asksForItself: uses.length > 0,
  };
}
