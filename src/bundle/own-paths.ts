// The paths that one of the user's files builds from its own location.
import { dirname, join, resolve } from "node:path";
import type { Node } from "oxc-parser";
import { own } from "../base/data.ts";
import {
  calleeName,
  initialValueOf,
  keyOf,
  literalOf,
  readsOf,
  unwrapped,
  withAliases,
} from "../syntax/expressions.ts";
import type { Tree } from "../syntax/tree.ts";
import type { Use } from "./uses.ts";

export interface BuiltPath {
  path: string;
  /** The text that ends it. Absent where the path goes on with what only a run can tell. */
  last?: Node;
}

const FIELDS: Record<string, "file" | "folder"> = {
  url: "file",
  filename: "file",
  path: "file",
  dirname: "folder",
  dir: "folder",
};

export class OwnPaths {
  readonly #tree: Tree;
  readonly #file: string;
  readonly #known = new Map<Node, string | undefined>();
  /** `import.meta.resolve` and `require.resolve`. */
  readonly #resolvers = new Set<Node>();

  constructor(tree: Tree, file: string, uses: Use[]) {
    this.#tree = tree;
    this.#file = file;
    const know = (node: Node, place: "file" | "folder"): void => {
      for (const alias of withAliases(tree, node)) this.#known.set(alias, place === "file" ? file : dirname(file));
    };
    for (const { what, node } of uses) {
      if (what === "filename" || what === "dirname") know(node, what === "filename" ? "file" : "folder");
      for (const read of what === "meta" || what === "require" ? readsOf(tree, node) : []) {
        const place = what === "meta" && own(FIELDS, read.name);
        if (place) know(read.node, place);
        if (read.name === "resolve") this.#resolvers.add(read.node);
      }
    }
  }

  /** The file itself or its folder, where an expression is one of the two, as a path or a URL. */
  locationOf(given: Node | null | undefined): string | undefined {
    const node = given && unwrapped(given);
    if (!node || this.#known.has(node)) return node ? this.#known.get(node) : undefined;
    // A variable may be defined by way of itself.
    this.#known.set(node, undefined);
    const path = this.#evaluate(node);
    this.#known.set(node, path === this.#file || path === dirname(this.#file) ? path : undefined);
    return this.#known.get(node);
  }

  #evaluate(node: Node): string | undefined {
    switch (node.type) {
      case "Identifier":
        return this.locationOf(initialValueOf(this.#tree, node));
      case "ConditionalExpression":
        return this.locationOf(node.consequent) ?? this.locationOf(node.alternate);
      case "LogicalExpression":
        return this.locationOf(node.left) ?? this.locationOf(node.right);
      case "MemberExpression":
        return ["pathname", "href"].includes(keyOf(node) ?? "") ? this.locationOf(node.object) : undefined;
      case "CallExpression":
      case "NewExpression": {
        const [name, first] = [calleeName(this.#tree, node), this.locationOf(node.arguments[0])];
        if (name === "dirname") return first && dirname(first);
        const isConversion = ["fileURLToPath", "realpathSync", "decodeURIComponent", "URL"].includes(name ?? "");
        const built = this.builtBy(node);
        return isConversion && node.arguments.length === 1
          ? first
          : built?.last || node.arguments.length === 1
            ? built?.path
            : undefined;
      }
      default:
        return undefined;
    }
  }

  /** Nothing for an expression that builds no path from the file's location. */
  builtBy(node: Node): BuiltPath | undefined {
    const folder = dirname(this.#file);
    const below = (parts: (Node | undefined)[], from = folder): BuiltPath => {
      const texts = parts.map((part) => (part?.type === "TemplateElement" ? part.value.cooked : literalOf(part)));
      const known = texts.includes(undefined) ? texts.slice(0, texts.indexOf(undefined)) : texts;
      return {
        path: resolve(join(from, ...known.map(String))),
        last: known.length === parts.length ? parts.at(-1) : undefined,
      };
    };
    const isFolder = (part: Node | undefined): boolean => this.locationOf(part) === folder;
    if (node.type === "BinaryExpression")
      return node.operator === "+" && isFolder(node.left) ? below([node.right]) : undefined;
    if (node.type === "TemplateLiteral") {
      const at = node.expressions.findIndex(isFolder);
      return at < 0 ? undefined : below([node.quasis[at + 1], ...node.expressions.slice(at + 1)]);
    }
    if (node.type !== "CallExpression" && node.type !== "NewExpression") return undefined;
    const [name, [first, ...rest]] = [calleeName(this.#tree, node), node.arguments];
    if (this.#resolvers.has(unwrapped(node.callee)))
      return literalOf(first)?.startsWith(".") ? below([first]) : undefined;
    if (name === "URL") return this.locationOf(rest[0]) ? below([first]) : undefined;
    const start = name === "join" || name === "resolve" ? this.locationOf(first) : undefined;
    return start ? below(rest, start) : undefined;
  }

  all(): BuiltPath[] {
    return this.#tree
      .nodes("CallExpression", "NewExpression", "BinaryExpression", "TemplateLiteral")
      .flatMap((node) => this.builtBy(node) ?? []);
  }

  get usesFolder(): boolean {
    const candidates = [...this.#known.keys(), ...this.#tree.nodes("CallExpression", "NewExpression")];
    return candidates.some((node) => this.locationOf(node) === dirname(this.#file));
  }
}
