// Reads what a script asks of a package manager, as far as offhand can do the same.

import { join } from "node:path";
import type { LocalPackage } from "../plan/tools.ts";

/** scripts/build.mjs writes a shim for each. */
const MANAGERS = ["npm", "npx", "pnpm", "yarn", "bun", "bunx"];

export const SHIMS = join(__dirname, "managers");
export const NPM_SHIM = join(SHIMS, "npm", process.platform === "win32" ? "npm.cmd" : "npm");
export const YARN_SHIM = join(SHIMS, "yarn", "yarn");

/** For the project's own, which tools such as turbo start, and those that its scripts name. No tool takes another for installed. */
export function shimFolders(lines: string[], manager: LocalPackage["manager"]): string[] {
  const words = new Set([...lines.flatMap((line) => line.split(/\W+/)), manager.replace("berry", "yarn")]);
  return [...MANAGERS.filter((name) => words.has(name)), ...(manager === "berry" ? ["run"] : [])].map((name) =>
    join(SHIMS, name),
  );
}

/** The packages are patched already, and through a hard link the real one would change the cache. */
export const patcherShim = (lines: string[]): string[] =>
  lines.some((line) => line.includes("patch-package")) ? [join(SHIMS, "patch-package")] : [];

export interface ManagerRequest {
  /** `either` is a script if there is one, else a command. */
  runs: "script" | "command" | "either";
  name: string;
  args: string[];
  isSilent: boolean;
  /** Set by `--if-present`. */
  mayBeAbsent?: boolean;
  /** Those that `npx --package` names. */
  packages?: string[];
}

const QUIET = /^(-s|--silent|-q|--quiet)$/;
const IF_PRESENT = "--if-present";
const NPM_SHORTHANDS: Record<string, string> = { test: "test", t: "test", start: "start", stop: "stop" };

/** The managers' own commands win over a script of the same name. */
const BUILT_IN =
  /^(add|audit|bin|cache|config|create|dedupe|deploy|dlx|env|exec|fetch|i|import|info|init|install|licenses|link|list|ls|node|outdated|pack|patch|pm|prune|publish|rebuild|remove|rm|root|set|setup|store|unlink|up|update|upgrade|version|why|workspaces?|x)$/;

/** Nothing for what only the manager itself can do. */
export function readManagerCall(manager: string, words: string[]): ManagerRequest | undefined {
  const rest = [...words];
  let isSilent = false;
  const options: Pick<ManagerRequest, "mayBeAbsent" | "packages"> = {};
  const takeFlag = (): boolean => {
    const [flag = "", inline] = (rest[0] ?? "").split(/=(.*)/s);
    const isForNpx = manager.endsWith("x") && /^(-y|--yes|-p|--package)$/.test(flag);
    if (!isForNpx && !QUIET.test(rest[0] ?? "") && rest[0] !== IF_PRESENT) return false;
    rest.shift();
    isSilent ||= QUIET.test(flag);
    if (flag === IF_PRESENT) options.mayBeAbsent = true;
    if (/^(-p|--package)$/.test(flag)) options.packages = [...(options.packages ?? []), inline ?? rest.shift() ?? ""];
    return true;
  };
  const next = (): string | undefined => {
    while (takeFlag());
    return rest.shift();
  };
  const request = (runs: ManagerRequest["runs"], name: string | undefined, args = rest): ManagerRequest | undefined =>
    name && !name.startsWith("-") ? { runs, name, args, isSilent, ...options } : undefined;

  const verb = next() ?? "";
  if (manager === "npx" || manager === "bunx") return request("command", verb);
  const isRun = verb === "run" || verb === "run-script";
  if (manager === "npm") {
    const name = isRun ? next() : Object.hasOwn(NPM_SHORTHANDS, verb) ? NPM_SHORTHANDS[verb] : undefined;
    // npm keeps every flag before `--` for itself.
    const end = rest.includes("--") ? rest.indexOf("--") : rest.length;
    const flags = rest.slice(0, end).filter((word) => word.startsWith("-"));
    isSilent ||= flags.some((flag) => QUIET.test(flag));
    if (flags.includes(IF_PRESENT)) options.mayBeAbsent = true;
    const args = rest.filter((word, index) => index > end || (index < end && !word.startsWith("-")));
    return flags.every((flag) => QUIET.test(flag) || flag === IF_PRESENT) ? request("script", name, args) : undefined;
  }
  if ((manager === "pnpm" || manager === "yarn") && verb === "exec") return request("command", next());
  if (!isRun && (BUILT_IN.test(verb) || (manager === "bun" && /^(test|build|repl)$/.test(verb)))) return undefined;
  const name = isRun ? next() : verb;
  // pnpm passes a `--` on, and the others drop it.
  const args = manager !== "pnpm" && rest[0] === "--" ? rest.slice(1) : rest;
  return request(manager === "bun" || (manager === "pnpm" && isRun) ? "script" : "either", name, args);
}
