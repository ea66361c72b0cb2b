// The paths that a file builds from its own location, and the files that it starts as workers or processes.

import { posix } from "node:path";
import type { Node } from "oxc-parser";
import { isSourceFile } from "../specifier/extensions.ts";
import type { Call } from "./expressions.ts";
import {
  accessTo,
  calleeName,
  callOf,
  importMetas,
  initialValueOf,
  keyOf,
  literalOf,
  membersNamed,
  nameOf,
  readsOf,
  stands,
  unwrapped,
  userOf,
} from "./expressions.ts";
import { constantTextOf, piecesOf, usesOfValue } from "./flow.ts";
import type { Tree } from "./tree.ts";

interface Path {
  /** With slashes, from the file's folder. Absent for the file itself. */
  path?: string;
  /** Set where it goes on with what only a run can tell. It may then end within a name. */
  isPartial?: boolean;
  /** Set where it starts at the main script, and not at this file. */
  isFromScript?: boolean;
}

export interface UsedPath extends Path {
  /** The expression that has it. */
  node: Node;
  use: "started" | "loaded" | "read" | "other";
  /** Set for a plain path, which the runtime takes from the working directory. */
  isFromCwd?: boolean;
}

const FOLDER: Path = { path: "." };
const OF_META: Record<string, Path> = { url: {}, filename: {}, path: {}, dirname: FOLDER, dir: FOLDER };
const OF_MODULE: Record<string, Path> = { filename: {}, path: FOLDER };

const CONVERSIONS = /^(fileURLToPath|pathToFileURL|realpathSync|decodeURI(Component)?|normalize|String|URL)$/;
const READERS =
  /^((readFile|writeFile|appendFile|copyFile|cp|open|readdir|opendir|l?stat|access|exists|mkdir|readJ(son|SON))(Sync)?|create(Read|Write)Stream|file|sendFile|static|serveStatic)$/;
/** These take a path for its text, and open nothing. */
const INDIFFERENT = /^(log|error|warn|info|debug|basename|extname|relative|createRequire|(starts|ends)With|includes)$/;
const SPAWNERS = /^(spawn|execFile|execa)(Sync)?$/;
const THREAD_STARTERS = /^(fork|(Shared)?Worker|Piscina|\w*[pP]ool)$/;

const parentOf = (from: Path): Path => ({ ...from, path: from.path === undefined ? "." : posix.join(from.path, "..") });

function followedBy(base: Path, pieces: (string | undefined)[]): Path {
  if (base.isPartial) return base;
  const end = pieces.indexOf(undefined);
  const rest = (end < 0 ? pieces : pieces.slice(0, end)).join("").replaceAll("\\", "/");
  if (base.path === undefined && !rest.startsWith("/..")) return { ...base, isPartial: pieces.length > 0 };
  return { ...base, path: posix.normalize((base.path ?? "file") + rest), isPartial: end >= 0 };
}

const joinedWith = (tree: Tree, base: Path, parts: Node[]): Path =>
  followedBy(
    base,
    parts.flatMap((part) => ["/", ...piecesOf(tree, part)]),
  );

function builtByCall(tree: Tree, call: Call, node: Node, from: Path): Path | undefined {
  const [name = "", [first, ...rest]] = [calleeName(tree, call), call.arguments];
  if (name === "URL" && first && stands(node, rest[0]))
    return joinedWith(tree, from.isPartial || from.path?.endsWith("/") ? from : parentOf(from), [first]);
  if (!stands(node, first)) return undefined;
  if (name === "join" || name === "resolve") return joinedWith(tree, from, rest);
  if (name === "dirname") return from.isPartial ? from : parentOf(from);
  return CONVERSIONS.test(name) ? from : undefined;
}

/** The expression that makes another path of this one, and that path. */
function stepFrom(tree: Tree, node: Node, from: Path): [Node, Path] | undefined {
  const user = userOf(tree, node);
  switch (user?.type) {
    case "MemberExpression": {
      const next =
        keyOf(user) === "toString" ? callOf(tree, user) : /^(href|pathname)$/.test(keyOf(user) ?? "") && user;
      const changed = /^replace(All)?$/.test(keyOf(user) ?? "") && callOf(tree, user);
      return next ? [next, from] : changed ? [changed, { ...from, isPartial: true }] : undefined;
    }
    case "BinaryExpression":
      if (user.operator !== "+") return undefined;
      return [user, stands(node, user.left) ? followedBy(from, piecesOf(tree, user.right)) : from];
    case "TemplateLiteral": {
      const at = user.expressions.findIndex((part) => stands(node, part));
      const after = { ...user, quasis: user.quasis.slice(at + 1), expressions: user.expressions.slice(at + 1) };
      return [user, followedBy(from, piecesOf(tree, after))];
    }
    case "CallExpression":
    case "NewExpression": {
      const built = builtByCall(tree, user, node, from);
      return built && [user, built];
    }
    default:
      return undefined;
  }
}

const isOwnRuntime = (node: Node | null | undefined): boolean =>
  Boolean(node && (keyOf(unwrapped(node)) ?? nameOf(unwrapped(node))) === "execPath");

/** The argument that names the script of a worker or a process. */
function scriptArgumentOf(tree: Tree, call: Call): Node | undefined {
  const [name = "", [first, second]] = [calleeName(tree, call), call.arguments.map(unwrapped)];
  if (SPAWNERS.test(name)) {
    const words = [first, second].flatMap((one): (Node | null | undefined)[] =>
      one?.type === "ArrayExpression" ? one.elements : [one],
    );
    const isFlag = (word: Node | null | undefined): boolean => literalOf(word)?.startsWith("-") ?? false;
    return (isOwnRuntime(words[0]) && words.slice(1).find((word) => !isFlag(word))) || undefined;
  }
  if (!THREAD_STARTERS.test(name)) return undefined;
  if (first?.type !== "ObjectExpression") return first;
  const option = first.properties.find((property) => keyOf(property) === "filename");
  return option?.type === "Property" ? option.value : undefined;
}

const scriptArgumentsIn = (tree: Tree): Node[] =>
  tree.nodes("CallExpression", "NewExpression").flatMap((call) => {
    const argument = scriptArgumentOf(tree, call);
    return argument ? [unwrapped(argument)] : [];
  });

/** Each `process.argv[1]`. */
export const scriptNamesIn = (tree: Tree): Node[] =>
  tree
    .nodes("MemberExpression")
    .filter(
      ({ object, property }) =>
        (keyOf(object) ?? nameOf(object)) === "argv" && "value" in property && property.value === 1,
    );

function locationsIn(tree: Tree): [Node, Path][] {
  const fieldsIn = (values: Node[], fields: Record<string, Path>): [Node, Path][] =>
    values
      .flatMap((value) => usesOfValue(tree, value))
      .flatMap((value) => readsOf(tree, value))
      .flatMap(({ name, node }): [Node, Path][] => (Object.hasOwn(fields, name) ? [[node, fields[name] as Path]] : []));
  const resolved = membersNamed(tree, [...importMetas(tree), ...tree.referencesNamed("require")], "resolve")
    .flatMap((callee) => callOf(tree, callee) ?? [])
    .filter(({ arguments: [first] }) => first && piecesOf(tree, first)[0]?.startsWith("."));
  return [
    ...tree.globals("__filename").map((node): [Node, Path] => [node, {}]),
    ...tree.globals("__dirname").map((node): [Node, Path] => [node, FOLDER]),
    ...fieldsIn(importMetas(tree), OF_META),
    ...fieldsIn(tree.globals("module"), OF_MODULE),
    ...fieldsIn(membersNamed(tree, tree.globals("require"), "main"), OF_MODULE).map(([node, path]): [Node, Path] => [
      node,
      { ...path, isFromScript: true },
    ]),
    ...scriptNamesIn(tree).map((node): [Node, Path] => [node, { isFromScript: true }]),
    ...resolved.map((call): [Node, Path] => [call, joinedWith(tree, FOLDER, call.arguments.slice(0, 1))]),
  ];
}

/** As `"./worker.js"`, `resolve("worker.js")` or `join(process.cwd(), "worker.js")`. */
function plainPathOf(tree: Tree, given: Node): string | undefined {
  const node = initialValueOf(tree, given) ?? given;
  const isJoined = node.type === "CallExpression" && /^(join|resolve)$/.test(calleeName(tree, node) ?? "");
  const isCwd = (part: Node): boolean => part.type === "CallExpression" && calleeName(tree, part) === "cwd";
  const parts = (isJoined ? node.arguments : [given]).map((part) => (isCwd(part) ? "." : constantTextOf(tree, part)));
  if (parts.includes(undefined)) return undefined;
  const path = posix.join(...parts.map(String));
  // Other workers and pools take the name of a queue, or the address of a database.
  const isPath = isJoined || parts[0]?.startsWith("./") || isSourceFile(path);
  return isPath && !posix.isAbsolute(path) ? path : undefined;
}

/** Each path at the place where it is used. Without `onlyStarted`, also those that only a read or a call gets. */
export function pathsIn(tree: Tree, onlyStarted = false): UsedPath[] {
  const scripts = scriptArgumentsIn(tree);
  if (onlyStarted && scripts.length === 0) return [];
  const used: UsedPath[] = [];
  const follow = (start: Node, from: Path, seen: Node[]): void => {
    for (const node of usesOfValue(tree, start).filter((use) => !seen.includes(use))) {
      const step = stepFrom(tree, node, from);
      const access = accessTo(tree, node);
      const user = access ? callOf(tree, access) : userOf(tree, node);
      const callee = (user?.type === "CallExpression" && calleeName(tree, user)) || "";
      const isLoaded = callee === "require" || user?.type === "ImportExpression";
      const use = scripts.includes(node) ? "started" : isLoaded ? "loaded" : READERS.test(callee) ? "read" : "other";
      if (step) follow(...step, [...seen, node]);
      else if (!INDIFFERENT.test(callee)) used.push({ ...from, node, use });
    }
  };
  for (const [node, path] of locationsIn(tree)) follow(node, path, []);
  for (const node of scripts) {
    const path = plainPathOf(tree, node);
    if (path) used.push({ path, node, use: "started", isFromCwd: true });
  }
  return onlyStarted ? used.filter(({ use }) => use === "started") : used;
}
