// The settings of npm and pnpm that shape a node_modules or the running of a script, as a project's root gives them.

import { join } from "node:path";
import { textsOf } from "../base/data.ts";
import { readNpmrc, readNpmVariables } from "./config/npmrc.ts";
import { userFolder } from "./config/places.ts";
import { pnpmUserFolder } from "./config/pnpm.ts";
import type { Project } from "./project.ts";

const camelCase = (key: string): string => key.replace(/-(.)/g, (_dash, letter: string) => letter.toUpperCase());

/** `key` is spelt as in .npmrc. A single value is a list of one. */
export function managerSetting(project: Project, root: string, key: string): string[] | undefined {
  const { files, place } = project;
  const value =
    readNpmVariables(place.env, files).values[key] ??
    project.workspaceOf(root)?.pnpm[camelCase(key)] ??
    readNpmrc(join(root, ".npmrc"), files).values[key] ??
    readNpmrc(join(userFolder(place.env), ".npmrc"), files).values[key];
  return value === undefined ? undefined : textsOf(value);
}

/** With the places that only pnpm reads. */
export function pnpmSetting(project: Project, root: string, key: string): string[] | undefined {
  const { files, place } = project;
  const value =
    readNpmVariables(place.env, files, "pnpm_config_").values[key] ??
    managerSetting(project, root, key) ??
    files.yaml(join(pnpmUserFolder(place.env), "config.yaml"))[camelCase(key)];
  return value === undefined ? undefined : textsOf(value);
}
