// What the planner hands to `x`, `task` and `link`: plain data, remembered for as long as its stamps hold.

import { existsSync, statSync } from "node:fs";
import { sep } from "node:path";
import type { Fields } from "../base/data.ts";
import { fingerprint } from "../base/hash/fingerprint.ts";
import { isFile } from "../base/paths.ts";
import { contentOf, type Environment, type Stamps, takeStamp } from "../base/stamps.ts";
import { type Cache, touch } from "../cache/cache.ts";
import { hold } from "../cache/leases.ts";
import type { Bin } from "../cache/views/bins.ts";
import type { TreeState } from "../project/linked-modules.ts";
import type { Manager } from "../project/lockfiles/model.ts";
import { hasExpired, TOUCH_INTERVAL } from "./store.ts";

export interface UsedView {
  view: string;
  name: string;
  entry?: string;
}

export interface ToolPlan {
  stamps: Stamps;
  /** A time in milliseconds. */
  expires?: number;
  /** To be repeated on every run. */
  warnings: string[];
  views: UsedView[];
}

export interface Member {
  name: string;
  folder: string;
  /** From the root, with slashes. */
  path: string;
  scripts: string[];
  dependencies: string[];
  devDependencies: string[];
  isPrivate: boolean;
}

/** The package.json nearest to the working directory, and its project. */
export interface LocalPackage {
  file: string;
  folder: string;
  /** The workspace's folder, or else its own. */
  root: string;
  /** Those that scripts see as `npm_package_*`. */
  fields: Fields;
  scripts: Record<string, string>;
  /** What it and the workspace's root must have installed. */
  needs: string[];
  hasDependencies: boolean;
  /** Its own commands, and the root's. */
  bins: Bin[];
  /** Whose way of running scripts is followed. Berry is Yarn 2 and later. */
  manager: Manager | "berry";
  /** The root's `packageManager` field. */
  declaredManager?: string;
  /** Under Berry: the root and the workspace's members, and the files of variables. */
  members?: Member[];
  environmentFiles?: string[];
  shell?: string;
  nodeOptions?: string;
  skipsPreAndPost?: boolean;
}

export interface PackagePlan extends ToolPlan {
  local?: LocalPackage;
}

export interface CommandsPlan extends ToolPlan {
  /** The paths that the project's commands would have. */
  commands: string[];
  hidden?: TreeState["hidden"];
}

export interface BinPlan extends ToolPlan {
  /** A node_modules in the cache with every name of the graph, and commands in its `.bin`. */
  hoisted: string;
  /** The packages whose install scripts did not run. */
  unbuilt: string[];
  packages: { name: string; id: string; bins: Bin[] }[];
}

/** A project's node_modules, once it is up to date. */
export interface Linking {
  state: TreeState;
  isProduction: boolean;
  change?: "created" | "updated";
}

/** Empty for a file that is missing. */
export const hashOfContent = (file: string): string => (isFile(file) ? contentOf(file) : "");

/** Of the stamped files below a folder, by their paths from it. */
export function contentsOf(folder: string, stamps: Stamps): Record<string, string> {
  const start = `file:${folder}${sep}`;
  const paths = Object.keys(stamps).flatMap((key) => (key.startsWith(start) ? [key.slice(start.length)] : []));
  return Object.fromEntries(paths.map((path) => [path, hashOfContent(folder + sep + path)]));
}

/** Short, since a token may have gone into it, and a node_modules is copied into images. */
export const digestOf = (key: string, values: string[]): string =>
  fingerprint(JSON.stringify([key, values])).slice(0, 10);

const pathsOf = ({ views }: ToolPlan): string[] => views.flatMap(({ view, entry }) => (entry ? [view, entry] : [view]));

export function rememberTools(cache: Cache, key: string, plan: ToolPlan): void {
  if ((plan.expires ?? Number.POSITIVE_INFINITY) > Date.now()) cache.writeRecord("plans", key, JSON.stringify(plan));
}

/** Gives a plan only if all that it was made from is unchanged and all that it points to is there. */
export function recallTools<Plan extends ToolPlan>(cache: Cache, key: string, env: Environment): Plan | undefined {
  return cache.readRecord("plans", key, (text, path) => {
    const plan: Plan = JSON.parse(text);
    const now = Date.now();
    if (hasExpired(plan.expires, now)) return undefined;
    for (const subject in plan.stamps) if (takeStamp(subject, env) !== plan.stamps[subject]) return undefined;
    const paths = pathsOf(plan);
    hold(cache.writable, paths);
    const isThere = ({ view, name, entry }: UsedView): boolean =>
      existsSync(`${view}${sep}node_modules${sep}${name}${entry ? `${sep}package.json` : ""}`);
    if (!plan.views.every(isThere)) return undefined;
    if (now - statSync(path).mtimeMs > TOUCH_INTERVAL) for (const used of [path, ...paths]) touch(used);
    return plan;
  });
}
