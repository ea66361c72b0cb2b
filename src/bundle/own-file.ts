// Fits one of the user's files into a bundle, and says where that may change what it does.

import { dirname } from "node:path";
import type { Node } from "oxc-parser";
import { brokenFile } from "../base/errors.ts";
import { pathFrom } from "../base/paths.ts";
import { lineAt } from "../base/text.ts";
import { checkSyntax } from "../compile/esbuild.ts";
import { usesCallee } from "../compile/facts/commonjs-needs.ts";
import type { CompiledModule } from "../compile/model.ts";
import { sourceLineAt } from "../compile/source-map.ts";
import { parseSpecifier } from "../specifier/parse.ts";
import type { ImportKind } from "../specifier/scan.ts";
import type { Edit } from "../syntax/edits.ts";
import { edited } from "../syntax/edits.ts";
import { callOf, literalOf, membersNamed } from "../syntax/expressions.ts";
import { parseOutput, type Tree } from "../syntax/tree.ts";
import type { Computed } from "./computed-specifiers.ts";
import { followComputed } from "./computed-specifiers.ts";
import { doubtsAbout } from "./doubts.ts";
import type { Folders, NamedFiles } from "./named-files.ts";
import { filesNamedBy, mentionsIn, spellingLoads } from "./named-files.ts";
import type { Use } from "./uses.ts";
import { placeOf, usesIn } from "./uses.ts";

export interface OwnFile extends Computed, Pick<NamedFiles, "assets" | "loadable"> {
  code: string;
  /** Whether that code calls `OWN`. */
  asksForItself: boolean;
  /** The files that it starts as workers or processes. */
  children: string[];
  /** The modules that it asks the location of. */
  located: { specifier: string; kind: ImportKind }[];
  /** Set where it makes a `require` that the bundler cannot follow, and that finds only what is on disk. */
  createsRequire: boolean;
  warnings: string[];
  /** The files beside it that it only names, each with the place. */
  mentions: [place: string, path: string][];
}

/** The function that gives a file its location and loaders at run time. */
export const OWN = "__offhand_own";

/** A child is bundled by itself, under its name with this added. */
export const BUNDLED = ".mjs";

/** Has the expression that names a child name its bundle. */
function childEdits(file: string, tree: Tree, { file: child, node }: NamedFiles["children"][number]): Edit[] {
  const path = child === file ? "" : pathFrom(dirname(file), child) + BUNDLED;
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
      return ["package", "imports"].includes(parseSpecifier(specifier).type) ||
        (kind === "require" && /^\.\.?\//.test(specifier))
        ? [{ specifier, kind }]
        : [];
    }),
  );
}

const STAND_INS: Partial<Record<Use["what"], string>> = {
  dirname: "meta.dirname",
  filename: "meta.filename",
  paths: "module.paths",
  parent: "module.parent",
  exports: "module.exports",
};

export function adaptOwnFile(
  file: string,
  { code, format, bindings }: Pick<CompiledModule, "code" | "format" | "bindings">,
  folders: Folders,
): OwnFile {
  const written = parseOutput(code);
  if (written.error) {
    checkSyntax(file, code);
    throw brokenFile(file, undefined, `it cannot be bundled: ${written.error}`);
  }
  const loads = spellingLoads(file, written);
  const tree = loads.length > 0 ? parseOutput(edited(written, loads)) : written;
  if (usesCallee(tree))
    throw brokenFile(
      file,
      undefined,
      "it uses arguments.callee, and a bundle is strict code",
      "Give the function a name.",
    );
  const [isModule, isCompiled] = [format === "module", bindings !== undefined];
  const { uses, edits, createsRequire } = usesIn(tree, isModule, isModule && isCompiled);
  const { assets, loadable, children, doubts } = filesNamedBy(file, tree, folders);
  const { doubts: ofComputed, ...computed } = followComputed(file, tree, uses);
  const all = [...doubts, ...ofComputed, ...doubtsAbout(file, tree, uses, isModule)];
  const lineOf = ({ start }: Node): string => `${file}:${(isCompiled ? sourceLineAt : lineAt)(tree.text, start)}`;
  const standIns = uses.map((use): Edit => [placeOf(use), `${OWN}().${STAND_INS[use.what] ?? use.what}`]);
  return {
    ...{ assets, loadable, createsRequire, ...computed },
    children: children.map((child) => child.file),
    located: locatedPackages(tree, uses),
    mentions: mentionsIn(file, tree).map(([node, path]) => [lineOf(node), path]),
    warnings: all
      .toSorted((a, b) => a.node.start - b.node.start)
      .map(({ node, problem }) => `${lineOf(node)} ${problem}`),
    code: edited(tree, [...edits, ...children.flatMap((child) => childEdits(file, tree, child)), ...standIns]),
    asksForItself: uses.length + children.length > 0,
  };
}
