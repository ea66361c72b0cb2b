// Rule 3: what is installed already, and whether offhand may install what is not.

import { delimiter, join, resolve } from "node:path";
import { failureOf, OffhandError } from "../../base/errors.ts";
import { GLOBAL_FOLDERS } from "../../base/runtime/global-folders.ts";
import { HOISTED_FOLDERS } from "../../base/tool-variables.ts";
import { variableIn } from "../../base/variables.ts";
import type { Project } from "../../project/project.ts";
import { findSourceFile } from "../../specifier/files.ts";
import { folderSource, type ImportSource, type PackageImport, type Rule } from "./model.ts";

export const nodeModules: Rule = (asked, { project, installMode }) => {
  const { name, range, folder, isBare } = asked;
  const mode = installMode();
  const counts = mode === "auto" ? isBare && project.nodeModules.nearestInUse(folder) : mode !== "force";
  const installed = range === undefined && counts ? project.nodeModules.find(folder, name) : undefined;
  if (!installed) return undefined;
  const because = "it is in node_modules";
  return isBare ? { type: "runtime", because, name, folder: installed } : folderSource(asked, installed, because);
};

function onNodePath({ place, files }: Project, specifier: string, asked?: PackageImport): ImportSource | undefined {
  const because = "NODE_PATH";
  // What a task added for other tools is the project's own graph, which the later rules know better.
  const added = ["", ...(place.env[HOISTED_FOLDERS] ?? "").split(delimiter)];
  for (const entry of (variableIn(place.env, "NODE_PATH") ?? "")
    .split(delimiter)
    .filter((folder) => !added.includes(folder))) {
    const base = resolve(place.cwd, entry);
    if (asked && files.isFile(join(base, asked.name, "package.json")))
      return folderSource(asked, join(base, asked.name), because);
    const file = findSourceFile(join(base, specifier), files.isFile);
    if (file) return { type: "file", file, because };
  }
  return undefined;
}

export const nodePath: Rule = (asked, { project }) =>
  asked.isBare ? onNodePath(project, asked.name + asked.subpath, asked) : undefined;

/** Rule 7 too: an installed version would hide these, so they come before `latest` alone. */
export const globalFolders: Rule = ({ name, subpath, kind, isBare }, { project }) => {
  const holds = (folder: string): boolean =>
    findSourceFile(join(folder, name + subpath), project.files.isFile) !== undefined;
  const folder = kind === "require" && isBare ? GLOBAL_FOLDERS.find(holds) : undefined;
  return folder ? { type: "runtime", because: `it is in ${folder}` } : undefined;
};

export const autoInstallOff: Rule = ({ name, folder, isBare }, { project, installMode }) => {
  const inUse = isBare && installMode() === "auto" ? project.nodeModules.nearestInUse(folder) : undefined;
  if (!inUse && installMode() !== "disable") return undefined;
  const error = inUse
    ? new OffhandError(
        "not-allowed",
        `${name} is not in ${inUse}, and that folder switches auto-install off`,
        `Install it there, import a version ("${name}@latest"), or run with -i (OFFHAND_INSTALL=fallback) to fetch what node_modules lacks.`,
      )
    : new OffhandError(
        "not-allowed",
        `${name} is not installed, and auto-install is switched off by ${project.config.installOrigin}`,
        project.config.policy.scanners.length > 0
          ? "offhand cannot run a scanner. Install the package with `bun install`, and import it by its bare name."
          : "Install it with your package manager and import it by its bare name, or run with --install=auto.",
      );
  // The runtime's own search would go on into a node_modules that was passed over.
  if (!isBare || project.nodeModules.hasForeignAbove(folder)) throw error;
  return { type: "runtime", because: "auto-install is off", otherwise: failureOf(error) };
};

/** For a bare text that no registry could have. */
export function notAPackage(project: Project, folder: string, specifier: string): ImportSource {
  if (specifier.startsWith("jsr:"))
    throw new OffhandError("specifier", "it is not a name at JSR", "Write jsr:@scope/name@^1.");
  const isInstalled = project.nodeModules.find(folder, specifier.split("/")[0] || "/") !== undefined;
  const wayOut = "Start a path with ./ or ../, or give it an alias in the paths of tsconfig.json.";
  const invalid = new OffhandError("specifier", "it is neither a path nor a package's name", wayOut);
  const listed = onNodePath(project, specifier);
  if (!listed && !isInstalled && project.nodeModules.hasForeignAbove(folder)) throw invalid;
  const otherwise = isInstalled ? undefined : failureOf(invalid);
  return listed ?? { type: "runtime", because: "it is no package name", otherwise };
}
