// The files that `--include` names.

import { lstatSync } from "node:fs";
import { basename, join, resolve } from "node:path";
import { usageError } from "../base/errors.ts";
import { statOf } from "../base/paths.ts";
import { listFolder } from "../base/stamps.ts";

function matchesOf(pattern: string, cwd: string): string[] {
  if (statOf(resolve(cwd, pattern))) return [resolve(cwd, pattern)];
  const { Minimatch }: typeof import("minimatch") = require("minimatch");
  const parts = pattern.split("/");
  const isLiteral = (part: string): boolean => !new Minimatch(part, { magicalBraces: true }).hasMagic();
  const depth = Math.max(
    0,
    parts.findIndex((part) => !isLiteral(part)),
  );
  const base = resolve(cwd, parts.slice(0, depth).join("/") || (pattern.startsWith("/") ? "/" : "."));
  const glob = new Minimatch(parts.slice(depth).join("/"), { nonegate: true, nocomment: true });
  const walk = (inner: string): string[] =>
    listFolder(join(base, inner))
      .map((name) => inner + name)
      .filter((path) => basename(path) !== "node_modules" && glob.match(path, true))
      .flatMap((path) =>
        glob.match(path) ? [join(base, path)] : lstatSync(join(base, path)).isDirectory() ? walk(`${path}/`) : [],
      );
  return walk("");
}

/** Each pattern is a path or a glob from the working directory. `isOutput` keeps the last bundle out of the next. */
export function includedFiles(patterns: string[], cwd: string, isOutput: (path: string) => boolean): string[] {
  return patterns.flatMap((pattern) => {
    const found = matchesOf(pattern, cwd).filter((path) => !isOutput(path));
    if (found.length > 0) return found;
    throw usageError(
      `--include ${pattern} matches no file in ${cwd}`,
      "Check the pattern. A * matches no hidden file.",
    );
  });
}
