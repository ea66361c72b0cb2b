// Fits a package's file into a bundle, or says why the package has to stay a folder.

import { isBuiltin } from "node:module";
import type { Node } from "oxc-parser";
import { lazy } from "../base/data.ts";
import { usesCallee } from "../compile/facts/commonjs-needs.ts";
import { type Edit, edited } from "../syntax/edits.ts";
import { accessTo, callOf, isTypeofOperand, keyOf, literalOf, membersNamed, namesIn } from "../syntax/expressions.ts";
import { parseOutput, type Tree } from "../syntax/tree.ts";
import { mayHaveUses, placeOf, type Use, usesIn } from "./uses.ts";

export interface Obstacle {
  /** Completes a sentence about the package. */
  reason: string;
  /** Whether it may then load any of the script's packages. */
  loadsByName?: boolean;
}

export interface PackageFile {
  code: string;
  obstacles: Obstacle[];
  /** Set where it calls `require` with a variable, which a table can answer if the package has no more files. */
  requiresVariable: boolean;
}

export const COMPUTES: Obstacle = { reason: "computes the names of modules", loadsByName: true };

const LOCATES: Obstacle = { reason: "uses the location of its files" };
const ASKS_LOADER: Obstacle = { reason: "asks which module loaded it", loadsByName: true };
const IS_SLOPPY: Obstacle = { reason: "cannot run as strict code" };

/** The call that `requiresVariable` stands for. */
export const REQUIRE_BY_TABLE = "__offhand_require";

/** One that tests for __filename, and has no use for its folder, is written to be bundled. */
function doesWithoutFilename(tree: Tree, uses: Use[]): boolean {
  const loadsPath = tree.nodes("Literal").some(({ value }) => value === "path" || value === "node:path");
  return (
    uses.some(({ what, node }) => what === "filename" && isTypeofOperand(tree, node)) &&
    !loadsPath &&
    ![...namesIn(tree)].some((name) => name.endsWith("dirname"))
  );
}

/** `module.require` of anything but a built-in, or the `eval` with which packages hide `require` from bundlers. */
function hidesRequire(tree: Tree): boolean {
  const firstArgumentsOf = (callees: Node[]): (string | undefined)[] =>
    callees.flatMap((callee) => callOf(tree, callee) ?? []).map((call) => literalOf(call.arguments[0]));
  const evaluated = tree.globals("eval").flatMap((callee) => callOf(tree, callee) ?? []);
  return (
    firstArgumentsOf(membersNamed(tree, tree.globals("module"), "require")).some((name) => !name || !isBuiltin(name)) ||
    evaluated.some(({ start, end }) =>
      tree
        .nodes("Literal")
        .some((node) => node.start > start && node.end < end && String(node.value).endsWith("quire")),
    )
  );
}

/** The edit that answers a use inside a bundle, or why there is none. Nothing where it may stay as it is. */
function answerTo(
  tree: Tree,
  { what, node }: Use,
  isModule: boolean,
  lacksFilename: () => boolean,
): Edit | Obstacle | undefined {
  const access = accessTo(tree, node);
  const field = access && keyOf(access);
  switch (what) {
    case "meta":
      if (access && field === "main") return [access, "false"];
      return ["env", "hot", "vitest"].includes(field ?? "") ? undefined : LOCATES;
    case "filename":
      return lacksFilename() ? [node, "undefined"] : LOCATES;
    case "dirname":
      return LOCATES;
    // A package is never the main module, and always has a parent.
    case "main":
    case "parent":
      return access ? ASKS_LOADER : [node, what === "main" ? "undefined" : "Object()"];
    case "require": {
      const given = callOf(tree, node)?.arguments;
      if (isTypeofOperand(tree, node)) return isModule && tree.isGlobal(node) ? [node, "undefined"] : [node, "require"];
      return given?.length === 1 && given[0]?.type === "Identifier" ? [node, REQUIRE_BY_TABLE] : COMPUTES;
    }
    default:
      return COMPUTES;
  }
}

export function adaptPackageFile(code: string, isModule: boolean): PackageFile {
  if (!mayHaveUses(code)) return { code, obstacles: [], requiresVariable: false };
  const tree = parseOutput(code);
  if (tree.error) {
    const reason = `has code that the bundler cannot read (${tree.error})`;
    return { code: "", obstacles: [{ reason }], requiresVariable: false };
  }
  const { uses, edits, createsRequire } = usesIn(tree, isModule);
  const lacksFilename = lazy(() => doesWithoutFilename(tree, uses));
  const found = new Set<Obstacle>();
  for (const use of uses) {
    const answer = answerTo(tree, use, isModule, lacksFilename);
    if (Array.isArray(answer)) edits.push(answer);
    else if (answer) {
      found.add(answer);
      // Until the package is moved out, esbuild must not try to follow it.
      edits.push([placeOf(use), "__offhand_unanswered"]);
    }
  }
  if (createsRequire || hidesRequire(tree)) found.add(COMPUTES);
  const isStrict = tree.nodes("ExpressionStatement").some(({ directive }) => directive === "use strict");
  if (usesCallee(tree) && !isStrict) found.add(IS_SLOPPY);
  return {
    code: edited(tree, edits),
    obstacles: [LOCATES, COMPUTES, ASKS_LOADER, IS_SLOPPY].filter((obstacle) => found.has(obstacle)),
    requiresVariable: edits.some(([, text]) => text === REQUIRE_BY_TABLE),
  };
}
