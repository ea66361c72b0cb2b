// The variables through which a tool, and all that it starts, finds commands and packages.

import { existsSync } from "node:fs";
import { delimiter, dirname, join } from "node:path";
import { say } from "../base/output.ts";
import { ancestors, covers } from "../base/paths.ts";
import { IS_BUN } from "../base/runtime/version.ts";
import { readSettings } from "../base/settings.ts";
import { HOISTED_FOLDERS } from "../base/tool-variables.ts";
import type { Environment } from "../base/variables.ts";
import type { LocalPackage } from "../plan/tools.ts";
import type { TreeState } from "../project/linked-modules.ts";
import { whyPassedOver } from "../project/ownership.ts";

export const HOISTED_HOOK = join(__dirname, "hoisted.cjs");

export const foldersOf = (list: string | undefined): string[] => (list ?? "").split(delimiter).filter(Boolean);

const warned = new Set<string>();

/** Nearest first, up to the root of the disk, as npm has them, less those that a stranger has made or could make. */
export function modulesAbove(folder: string): string[] {
  return ancestors(folder)
    .map((above) => join(above, "node_modules"))
    .filter((modules) => {
      const warning = whyPassedOver(modules, { home: folder });
      if (warning && existsSync(modules) && !warned.has(warning) && !readSettings(process.env).silent) {
        warned.add(warning);
        say(warning, "warning");
      }
      return !warning;
    });
}

export const binFoldersAbove = (folder: string): string[] =>
  modulesAbove(folder).map((modules) => join(modules, ".bin"));

/**
 * An isolated tree hides what nothing declares, a tool in its store does not see a member's plugins, and a linked folder
 * outside the project sees nothing of it. Tasks have always found all that, so these stay their last resort.
 */
export function lastResortsOf(folder: string, root: string, state: TreeState | undefined): string[] {
  const { hidden, linksOutside } = state ?? {};
  const folders = hidden || linksOutside ? ancestors(folder).filter((above) => covers([root], above)) : [];
  return [...folders.map((above) => join(above, "node_modules")), ...(hidden ? [join(root, hidden)] : [])];
}

/** Under pnpm, a script gets only the commands of what is declared. */
export const hiddenCommandsOf = (
  { root, manager }: Pick<LocalPackage, "root" | "manager">,
  hidden: string | undefined,
): string[] => (hidden && manager !== "pnpm" ? [join(root, hidden, ".bin")] : []);

/** `env` is `process.env`, which on Windows ignores the case of a name. */
export function prependPath(env: Environment, folders: string[]): void {
  // Last, so that a command's `#!/usr/bin/env node` works where no Node is on PATH.
  const own = IS_BUN ? [] : [dirname(process.execPath)];
  env.PATH = [...new Set([...folders, ...foldersOf(env.PATH), ...own])].join(delimiter);
}

export function addNodeOptions(env: Environment, options: string): void {
  if (!env.NODE_OPTIONS?.includes(options)) env.NODE_OPTIONS = `${options} ${env.NODE_OPTIONS ?? ""}`.trim();
}

/** Makes those node_modules folders the last resort of every import, in place of an outer task's. */
export function useHoisted(env: Environment, folders: string[]): void {
  const outer = foldersOf(env[HOISTED_FOLDERS]);
  if (folders.length + outer.length === 0) return;
  env.NODE_PATH = [...folders, ...foldersOf(env.NODE_PATH).filter((folder) => !outer.includes(folder))].join(delimiter);
  env[HOISTED_FOLDERS] = folders.join(delimiter);
  addNodeOptions(env, `--require "${HOISTED_HOOK.replace(/["\\]/g, "\\$&")}"`);
}
