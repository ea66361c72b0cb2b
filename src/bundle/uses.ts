// Finds what a module asks about itself and its loader, which a bundle has to answer in another way.

import type { Node } from "oxc-parser";
import { own } from "../base/data.ts";
import type { Edit } from "../syntax/edits.ts";
import {
  accessTo,
  type Call,
  callOf,
  callsOf,
  importMetas,
  isAssigned,
  keyOf,
  literalOf,
  targetOf,
  unwrapped,
  userOf,
} from "../syntax/expressions.ts";
import { constantTextOf, piecesOf } from "../syntax/flow.ts";
import type { Tree } from "../syntax/tree.ts";
import { needOfModule } from "./module-object.ts";
import { RUNTIME } from "./prelude.ts";

export interface Use {
  what: "dirname" | "filename" | "meta" | "require" | "import" | "main" | "parent" | "paths" | "module" | "exports";
  node: Node;
}

export interface Uses {
  /** A `require` or `import()` of a literal is none: the bundler follows it. */
  uses: Use[];
  /** They make the file fit for the bundler, whatever becomes of the uses. */
  edits: Edit[];
  /** Set where it makes a `require` that the bundler cannot follow. */
  createsRequire: boolean;
}

const OF_MODULE: Record<string, Use["what"]> = {
  parent: "parent",
  filename: "filename",
  path: "dirname",
  paths: "paths",
};

function isForOwnFile({ arguments: [first] }: Call): boolean {
  const node = first && unwrapped(first);
  return (
    node?.type === "MemberExpression" &&
    node.object.type === "MetaProperty" &&
    ["url", "filename"].includes(keyOf(node) ?? "")
  );
}

/** A `require` that an ES module makes for itself is the one that the bundler follows. */
function madeRequires(tree: Tree): Omit<Uses, "uses"> & { followed: Call[]; requires: Node[] } {
  const made: ReturnType<typeof madeRequires> = { followed: [], requires: [], edits: [], createsRequire: false };
  const staysHere = (node: Node): boolean => Boolean(callOf(tree, node) ?? accessTo(tree, node));
  for (const [index, call] of callsOf(tree, "createRequire").entries()) {
    const [target, user] = [targetOf(tree, call), userOf(tree, call)];
    const isExported = tree.parentOf(tree.parentOf(user))?.type === "ExportNamedDeclaration";
    const variable =
      target?.type === "Identifier" && user?.type === "VariableDeclarator" && !isExported ? target : undefined;
    const references = variable ? tree.referencesTo(variable) : [call];
    const isFollowed =
      isForOwnFile(call) &&
      references.every((node) => (variable ? userOf(tree, node)?.type !== "ExportSpecifier" : staysHere(node)));
    made.createsRequire ||= !isFollowed || !references.every(staysHere);
    if (!isFollowed) continue;
    made.followed.push(call);
    made.requires.push(...references);
    if (variable && user) made.edits.push([user, `__offhand_unused${index} = 0`]);
  }
  return made;
}

/** A bundle is strict code, where this old way to the global object gives undefined. */
function globalThisEdits(tree: Tree): Edit[] {
  return tree.nodes("ThisExpression").flatMap((node): Edit[] => {
    const [statement, , owner] = tree.ancestorsOf(node);
    const isOldWay =
      statement?.type === "ReturnStatement" &&
      owner?.type === "FunctionExpression" &&
      owner.body?.body.length === 1 &&
      callOf(tree, owner);
    return isOldWay ? [[node, " this ?? globalThis"]] : [];
  });
}

/** With `ownsModule`, any `module` or `exports` is a use: the bundler gives them only to CommonJS. */
export function usesIn(tree: Tree, isModule: boolean, ownsModule = false): Uses {
  const { followed, requires, edits, createsRequire } = madeRequires(tree);
  const uses: Use[] = [];
  const add = (what: Use["what"], nodes: Node[]): void => {
    for (const node of nodes) if (!isAssigned(tree, node)) uses.push({ what, node });
  };
  add("dirname", tree.globals("__dirname"));
  add("filename", tree.globals("__filename"));
  add(
    "meta",
    importMetas(tree).filter((meta) => !followed.some(({ start, end }) => start < meta.start && meta.end < end)),
  );
  add(
    "import",
    tree.nodes("ImportExpression").filter(({ source }) => literalOf(source) === undefined),
  );
  for (const node of [...tree.globals("require"), ...requires]) {
    const [access, call] = [accessTo(tree, node), callOf(tree, node)];
    if (call?.arguments.length === 1 && literalOf(call.arguments[0]) !== undefined)
      edits.push([call.callee, "require"]);
    else if (access && keyOf(access) === "main") add("main", [access]);
    else add("require", [node]);
  }
  for (const node of tree.globals("module")) {
    const access = accessTo(tree, node);
    const what = access && own(OF_MODULE, keyOf(access) ?? "");
    const need = isModule ? undefined : needOfModule(tree, node);
    if (access && what) add(what, [access]);
    else if (ownsModule || need === "all") add("module", [node]);
    else if (need === "built-ins") edits.push([{ start: 0, end: 0 }, `module.require = ${RUNTIME}.load;`]);
  }
  if (ownsModule) add("exports", tree.globals("exports"));
  return { uses, edits: [...edits, ...(isModule ? [] : globalThisEdits(tree))], createsRequire };
}

/** Of an `import()`, only the keyword is replaced. */
export const placeOf = ({ what, node }: Use): Edit[0] =>
  what === "import" ? { start: node.start, end: node.start + "import".length } : node;

/** A direct `eval` sees all of the module's variables, and a function made from text imports from where it was made. */
export function evaluatedLoads(tree: Tree): Call[] {
  const callsTo = (name: string): Call[] => tree.globals(name).flatMap((callee) => callOf(tree, callee) ?? []);
  const isDirect = ({ callee, arguments: [code] }: Call): boolean =>
    callee.type === "Identifier" && constantTextOf(tree, code) === undefined;
  const wordsOf = ({ arguments: all }: Call): string[] =>
    all.flatMap((argument) => piecesOf(tree, argument)).flatMap((text) => text?.split(/\W/) ?? []);
  const loads = (call: Call): boolean =>
    wordsOf(call).some((word) => ["import", "require", "module", "__dirname", "__filename"].includes(word));
  return [
    ...callsTo("eval").filter((call) => isDirect(call) || loads(call)),
    ...callsTo("Function").filter((call) => wordsOf(call).includes("import")),
  ];
}
