// The private parts of Node's CommonJS loader that offhand uses. docs/architecture.md says why.
import { Module } from "node:module";
import { dirname } from "node:path";

export type Resolve = (
  request: string,
  parent: Module | null | undefined,
  isMain?: boolean,
  options?: { paths?: string[] },
) => string;

export interface Compilable extends Module {
  _compile(code: string, file: string, format?: string): void;
}

export const internals = Module as unknown as {
  _resolveFilename: Resolve;
  _load(request: string, parent?: Module | null, ...rest: unknown[]): unknown;
  _nodeModulePaths(folder: string): string[];
  _cache: Record<string, Module>;
  _extensions: Record<string, (module: Compilable, file: string) => void>;
};

/** A module that can `require` from that file's place. It is not loaded, and the file need not exist. */
export function moduleAt(filename: string, id = filename, parent?: Module | null): Module {
  const path = dirname(filename);
  return Object.assign(new Module(id, parent as Module), { filename, path, paths: internals._nodeModulePaths(path) });
}
