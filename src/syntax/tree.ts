// A parsed file, walked once with its scopes. Types and `declare` statements are left out, since they never run.
import { extname } from "node:path";
import type { Comment, Node, Program } from "oxc-parser";
import { isReferenceIdentifier, ScopeTracker, type ScopeTrackerNode, walk } from "oxc-walker";
import { memoized } from "../base/data.ts";
import { type Parsed, type Parser, parseWithOxc, type Syntax } from "./parsers.ts";

export type NodeOf<Type extends Node["type"]> = Extract<Node, { type: Type }>;

/** A use of a variable. */
export type Reference = NodeOf<"Identifier" | "JSXIdentifier">;

const TYPE_KEYS = new Set<unknown>([
  ...["typeAnnotation", "returnType", "typeParameters"],
  ...["typeArguments", "superTypeArguments", "implements"],
]);
const TYPE_DECLARATIONS = ["TSInterfaceDeclaration", "TSTypeAliasDeclaration", "TSDeclareFunction"];

function isOnlyType(node: Node): boolean {
  if (node.type === "ExportNamedDeclaration" && node.declaration) return isOnlyType(node.declaration);
  return TYPE_DECLARATIONS.includes(node.type) || ("declare" in node && node.declare === true);
}

export class Tree {
  readonly text: string;
  readonly syntax: Syntax;
  /** With its types. */
  readonly program: Program;
  readonly comments: Comment[];
  readonly error: string | undefined;
  readonly #byType = new Map<string, Node[]>();
  readonly #parents = new Map<Node, Node | null>();
  readonly #references = new Map<string, Reference[]>();
  readonly #declarations = new Map<Node, ScopeTrackerNode | null>();

  constructor(text: string, syntax: Syntax, { program, comments, error }: Parsed) {
    this.text = text;
    this.syntax = syntax;
    this.program = program;
    this.comments = comments;
    this.error = error;
    const running = { ...program, body: program.body.filter((statement) => !isOnlyType(statement)) };
    const scopeTracker = new ScopeTracker({ preserveExitedScopes: true });
    // A variable may be used above its declaration, so the tracker goes first.
    walk(running, { scopeTracker });
    scopeTracker.freeze();
    const visit = (node: Node, parent: Node | null): void => {
      memoized(this.#byType, node.type, () => []).push(node);
      this.#parents.set(node, parent);
      if ((node.type !== "Identifier" && node.type !== "JSXIdentifier") || !this.#isReference(node, parent)) return;
      memoized(this.#references, node.name, () => []).push(node);
      this.#declarations.set(node, scopeTracker.getDeclaration(node.name));
    };
    walk(running, {
      scopeTracker,
      enter(node, parent, { key }) {
        if (TYPE_KEYS.has(key) || isOnlyType(node)) this.skip();
        else visit(node, parent);
      },
    });
  }

  #isReference(node: Node, parent: Node | null): boolean {
    const statement = parent?.type === "ExportSpecifier" ? this.parentOf(parent) : undefined;
    return isReferenceIdentifier(node, parent) && !(statement?.type === "ExportNamedDeclaration" && statement.source);
  }

  /** Those of one type come in the order of the text. */
  nodes<Type extends Node["type"]>(...types: Type[]): NodeOf<Type>[] {
    return types.flatMap((type) => this.#byType.get(type) ?? []) as NodeOf<Type>[];
  }

  parentOf(node: Node | undefined): Node | undefined {
    return (node && this.#parents.get(node)) ?? undefined;
  }

  *ancestorsOf(node: Node): Generator<Node> {
    for (let above = this.parentOf(node); above; above = this.parentOf(above)) yield above;
  }

  /** Nothing for a global, and for what is no reference. */
  declarationOf(node: Node): ScopeTrackerNode | undefined {
    return this.#declarations.get(node) ?? undefined;
  }

  /** Whatever they refer to. */
  referencesNamed(name: string): Reference[] {
    return this.#references.get(name) ?? [];
  }

  /** The uses of a name that the file does not declare. */
  globals(name: string): Reference[] {
    return this.referencesNamed(name).filter((node) => this.isGlobal(node));
  }

  isGlobal(node: Node): boolean {
    return this.#declarations.get(node) === null;
  }

  /** The uses of the variable that this identifier declares. */
  referencesTo(binding: NodeOf<"Identifier">): Reference[] {
    const isDeclaredHere = (declared?: Node): boolean =>
      declared === binding || (declared !== undefined && "local" in declared && declared.local === binding);
    return this.referencesNamed(binding.name).filter(
      (node) => node !== binding && isDeclaredHere(this.declarationOf(node)?.node),
    );
  }
}

/** Bun allows JSX in any JavaScript. A file whose extension says nothing is of the first syntax that it parses as. */
function syntaxesOf(file: string): Syntax[] {
  const extension = extname(file).slice(1);
  if (["ts", "mts", "cts"].includes(extension)) return ["ts"];
  if (["js", "mjs", "cjs", "jsx"].includes(extension)) return ["jsx"];
  return extension === "tsx" ? ["tsx"] : ["js", "ts", "tsx"];
}

/** As an ES module, or as CommonJS where only that parses. A syntax error is the compiler's or the runtime's to word. */
export function parseFile(file: string, text: string, parser: Parser = parseWithOxc): Tree {
  let failed: [Syntax, Parsed] | undefined;
  for (const syntax of syntaxesOf(file)) {
    for (const sourceType of ["module", "commonjs"] as const) {
      const parsed = parser(text, syntax, sourceType);
      if (!parsed.error) return new Tree(text, syntax, parsed);
      if (sourceType === "module") failed = [syntax, parsed];
    }
  }
  return new Tree(text, ...(failed as [Syntax, Parsed]));
}

/** For what a compiler or a bundler has written. */
export const parseOutput = (code: string): Tree => parseFile("output.js", code);
