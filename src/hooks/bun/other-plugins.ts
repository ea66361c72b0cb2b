// Bun calls plugins in the order of their registration, and offhand's place is the last. Nothing tells when another is
// registered, so offhand moves its callback to the end at the moments after which one may have been.

import { isBuiltin } from "node:module";
import { isPackageFile } from "../../base/paths.ts";
import importAgain from "./import-again.ts?text";

export interface ResolveArguments {
  path: string;
  importer: string;
  kind?: string;
}

export type Resolved = { path: string; namespace: string } | undefined;
type OnResolve = (args: ResolveArguments) => Resolved;

export interface Builder {
  onResolve(options: { filter: RegExp; namespace?: string }, callback: OnResolve): void;
  onLoad(
    options: { filter: RegExp; namespace?: string },
    callback: (args: { path: string }) => { contents: string; loader: string },
  ): void;
}

export const exactly = (text: string): RegExp => new RegExp(`^${text.replace(/\W/g, "\\$&")}$`);

/** Gives the function that moves the callback. A move counts from the next resolution on. */
export function registerLast(builder: Builder, filter: RegExp, callback: OnResolve): () => void {
  let moves = 0;
  const move = (): void => {
    const mine = ++moves;
    builder.onResolve({ filter }, (args) => (mine === moves ? callback(args) : undefined));
  };
  move();
  return move;
}

/** A script that registers a plugin can reach it only through a later `require` or `import()`. This sees to the latter. */
export function moveOnDynamicImports(builder: Builder, script: string | undefined, move: () => void): void {
  const asked: ResolveArguments[] = [];
  const restarted = new Set<string>();
  builder.onResolve({ filter: /^[^:]*$/ }, (args) => {
    if (
      args.kind !== "dynamic-import" ||
      args.path.startsWith("/") ||
      isBuiltin(args.path) ||
      isPackageFile(args.importer, script)
    )
      return undefined;
    const key = `${args.importer} ${args.path}`;
    if (restarted.has(key)) return undefined;
    move();
    if (args.path.startsWith(".")) return undefined;
    restarted.add(key);
    return { path: String(asked.push(args) - 1), namespace: "offhand" };
  });
  // This resolution has its callbacks already, so the import starts again.
  builder.onLoad({ filter: /./, namespace: "offhand" }, ({ path }) => {
    const [specifier, importer] = [asked[Number(path)]?.path, asked[Number(path)]?.importer].map((text) =>
      JSON.stringify(text),
    );
    return { contents: `export const then = ${importAgain}(${specifier}, ${importer});`, loader: "js" };
  });
}
