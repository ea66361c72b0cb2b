// The settings of npm and pnpm that shape a node_modules or the running of a script, as a project's root gives them.
import { join } from "node:path";
import { textsOf } from "../base/data.ts";
import { readNpmrc, readNpmVariables } from "./config/npmrc.ts";
import { userFolder } from "./config/places.ts";
import type { Project } from "./project.ts";

/** `key` is spelt as in .npmrc. A single value is a list of one. */
export function managerSetting(project: Project, root: string, key: string): string[] | undefined {
  const { files, place } = project;
  const value =
    readNpmVariables(place.env, files).values[key] ??
    project.workspaceOf(root)?.pnpm[key.replace(/-(.)/g, (_dash, letter: string) => letter.toUpperCase())] ??
    readNpmrc(join(root, ".npmrc"), files).values[key] ??
    readNpmrc(join(userFolder(place.env), ".npmrc"), files).values[key];
  return value === undefined ? undefined : textsOf(value);
}
