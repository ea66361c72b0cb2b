// Fits a package's file into a bundle, or says why the package has to stay a folder.

import type { Node } from "oxc-parser";
import { lazy } from "../base/data.ts";
import { lineAt } from "../base/text.ts";
import { usesCallee } from "../compile/facts/commonjs-needs.ts";
import { hasTopLevelAwait } from "../compile/facts/module-signs.ts";
import type { RuntimeUse } from "../compile/facts/runtime-use.ts";
import { runtimeUseIn } from "../compile/facts/runtime-use.ts";
import { parseSpecifier } from "../specifier/parse.ts";
import { type Edit, edited } from "../syntax/edits.ts";
import {
  accessTo,
  calleeName,
  callOf,
  isTypeofOperand,
  keyOf,
  literalOf,
  ownerOfArguments,
  userOf,
} from "../syntax/expressions.ts";
import { usesOfValue } from "../syntax/flow.ts";
import { pathsIn } from "../syntax/paths.ts";
import { parseOutput, type Tree } from "../syntax/tree.ts";
import { evaluatedLoads, placeOf, type Use, usesIn } from "./uses.ts";

export interface Obstacle {
  /** Completes a sentence about the package. */
  reason: string;
  /** Whether it may then load any of the script's packages. */
  loadsByName?: boolean;
}

export interface PackageFile {
  code: string;
  obstacles: Obstacle[];
  /** The lines that call `require` with a variable, which a table can answer if the package has no more files. */
  tabledLines: number[];
  /** The other packages that it names a file of, in a text that no import has. */
  namesFilesOf: string[];
  hasTopLevelAwait?: boolean;
  runtimeUse: RuntimeUse;
}

export const withObstacle = (reason: string): PackageFile => ({
  ...{ code: "", obstacles: [{ reason }] },
  ...{ tabledLines: [], namesFilesOf: [], runtimeUse: {} },
});

export const COMPUTES: Obstacle = { reason: "computes the names of modules", loadsByName: true };

const LOCATES: Obstacle = { reason: "uses the location of its files" };
const ASKS_LOADER: Obstacle = { reason: "asks which module loaded it", loadsByName: true };
const USES_MODULE: Obstacle = { reason: "uses its `module` for more than exports", loadsByName: true };
const IS_SLOPPY: Obstacle = { reason: "cannot run as strict code" };

/** The call that a table answers. */
export const REQUIRE_BY_TABLE = "__offhand_require";

const textsIn = (tree: Tree): [Node, string][] =>
  tree.nodes("Literal", "TemplateElement").flatMap((node): [Node, string][] => {
    const text = node.type === "Literal" ? literalOf(node) : node.value.cooked;
    return text ? [[node, text]] : [];
  });

/** Outside any function, `arguments` has CommonJS's variables. */
const readsWrapperArguments = (tree: Tree): boolean =>
  tree.referencesNamed("arguments").some((node) => !ownerOfArguments(tree, node));

function packagesWithNamedFiles(tree: Tree): string[] {
  const isImported = (node: Node): boolean => {
    const user = userOf(tree, node);
    return (
      user !== undefined &&
      ("source" in user || (user.type === "CallExpression" && calleeName(tree, user) === "require"))
    );
  };
  const names = textsIn(tree).flatMap(([node, text]) => {
    const parsed = text.length < 200 && text.includes("/") ? parseSpecifier(text) : undefined;
    return parsed?.type === "package" && text !== parsed.name && !isImported(node) ? [parsed.name] : [];
  });
  return [...new Set(names)];
}

/** The edit that answers a use inside a bundle, or why there is none. Nothing where it may stay as it is. */
function answerTo(
  tree: Tree,
  { what, node }: Use,
  isModule: boolean,
  doesWithoutLocation: () => boolean,
): Edit | Obstacle | undefined {
  const access = accessTo(tree, node);
  const field = access && keyOf(access);
  const isOnlyTested = (): boolean => usesOfValue(tree, node).length === 0;
  switch (what) {
    case "meta":
      if (access && field === "main") return [access, "false"];
      return ["env", "hot", "vitest"].includes(field ?? "") ? undefined : LOCATES;
    case "filename":
    case "dirname":
      return doesWithoutLocation() ? [node, "undefined"] : LOCATES;
    case "main":
      return isOnlyTested() ? [node, "globalThis.process.mainModule"] : ASKS_LOADER;
    // A package always has a parent.
    case "parent":
      return isOnlyTested() && userOf(tree, node)?.type !== "BinaryExpression" ? [node, "Object()"] : ASKS_LOADER;
    case "require": {
      const given = callOf(tree, node)?.arguments;
      if (isTypeofOperand(tree, node)) return isModule && tree.isGlobal(node) ? [node, "undefined"] : [node, "require"];
      return given?.length === 1 && given[0]?.type === "Identifier" ? [node, REQUIRE_BY_TABLE] : COMPUTES;
    }
    case "module":
      return USES_MODULE;
    default:
      return COMPUTES;
  }
}

/** A file goes in only if each thing that it asks about itself or its loader has an answer there. */
export function adaptPackageFile(code: string, isModule: boolean): PackageFile {
  const tree = parseOutput(code);
  if (tree.error) return withObstacle(`has code that the bundler cannot read (${tree.error})`);
  const { uses, edits, createsRequire } = usesIn(tree, isModule);
  const isTested = ({ what, node }: Use): boolean =>
    (what === "filename" || what === "dirname") && isTypeofOperand(tree, node);
  // It asks whether it has a location, and makes no path of the answer.
  const doesWithoutLocation = lazy(() => uses.some(isTested) && pathsIn(tree).length === 0);
  const found = new Set<Obstacle>();
  for (const use of uses) {
    const answer = answerTo(tree, use, isModule, doesWithoutLocation);
    if (Array.isArray(answer)) edits.push(answer);
    else if (answer) {
      found.add(answer);
      // Until the package is moved out, esbuild must not try to follow it.
      edits.push([placeOf(use), "__offhand_unanswered"]);
    }
  }
  if (createsRequire || evaluatedLoads(tree).length > 0) found.add(COMPUTES);
  if (readsWrapperArguments(tree)) found.add(USES_MODULE);
  const isStrict = tree.nodes("ExpressionStatement").some(({ directive }) => directive === "use strict");
  if (usesCallee(tree) && !isStrict) found.add(IS_SLOPPY);
  return {
    code: edited(tree, edits),
    obstacles: [LOCATES, COMPUTES, USES_MODULE, ASKS_LOADER, IS_SLOPPY].filter((obstacle) => found.has(obstacle)),
    tabledLines: edits.flatMap(([{ start }, text]) => (text === REQUIRE_BY_TABLE ? [lineAt(code, start)] : [])),
    namesFilesOf: packagesWithNamedFiles(tree),
    hasTopLevelAwait: hasTopLevelAwait(tree),
    runtimeUse: runtimeUseIn(tree, []),
  };
}
