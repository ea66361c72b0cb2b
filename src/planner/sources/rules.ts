// Where one import of the user's comes from. docs/projects.md gives this order in words.
import { delimiter, join, resolve } from "node:path";
import { type Failure, failureOf, OffhandError } from "../../base/errors.ts";
import type { InstallMode } from "../../base/options.ts";
import { IS_BUN } from "../../base/runtime/version.ts";
import { aliasedFile } from "../../project/tsconfig.ts";
import { sourceOf, type Wanted } from "../../resolve/model.ts";
import { findSourceFile } from "../../specifier/extensions.ts";
import { type PackageSpecifier, parseSpecifier } from "../../specifier/parse.ts";
import type { ImportKind } from "../../specifier/scan.ts";
import type { Services } from "../stages.ts";
import { fromProject, fromScriptBlocks } from "./project.ts";

/** `because` is for `offhand why`. */
export type Decision =
  | { type: "native"; because: string; name?: string; folder?: string; otherwise?: Failure }
  | { type: "file"; because: string; file: string }
  | PackageDecision;

export interface PackageDecision {
  type: "package";
  because: string;
  name: string;
  subpath: string;
  wanted: Wanted;
  /** What the script's lock files it under. */
  lockKey: string;
  /** Set where nothing but the default chose `latest`. */
  isUnlisted?: boolean;
}

const OWN_FILES: Record<string, string> = { "": "loader.js", "/api": "api.cjs", "/package.json": "../package.json" };

export async function decide(
  services: Services,
  folder: string,
  specifier: string,
  kind: ImportKind,
): Promise<Decision> {
  const { project } = services;
  const parsed = parseSpecifier(specifier);
  if (parsed.type === "imports") return fromImportsMap(services, folder, specifier, kind);
  const isBare = parsed.type === "invalid" || (parsed.type === "package" && specifier === parsed.name + parsed.subpath);
  for (const tsconfig of isBare ? await project.tsconfigs.withReferences(folder) : []) {
    const file = aliasedFile(tsconfig, specifier, project.files);
    if (file) return { type: "file", file, because: `the paths of ${tsconfig.files[0]}` };
  }
  if (parsed.type === "package") return decidePackage(services, folder, parsed, isBare);
  if (parsed.type !== "invalid")
    return { type: "native", because: `it is a ${parsed.type === "builtin" ? "built-in" : parsed.type}` };

  const onNodePath = fromNodePath(services, specifier);
  if (onNodePath) return onNodePath;
  const isInstalled = project.nodeModules.find(folder, specifier.split("/")[0] || "/") !== undefined;
  const invalid = new OffhandError(
    "specifier",
    "it is neither a path nor a package's name",
    "Start a path with ./ or ../, or give it an alias in the paths of tsconfig.json.",
  );
  return { type: "native", because: "it is no package name", otherwise: isInstalled ? undefined : failureOf(invalid) };
}

function fromImportsMap(
  services: Services,
  folder: string,
  specifier: string,
  kind: ImportKind,
): Promise<Decision> | Decision {
  const holder = services.project.packageJsons.nearest(folder);
  const native: Decision = { type: "native", because: `the imports of ${holder?.file ?? "a package.json"}` };
  const { imports }: typeof import("resolve.exports") = require("resolve.exports");
  let target: string | undefined;
  try {
    const conditions = [...services.context.conditions, "node-addons", IS_BUN ? "bun" : "module-sync"];
    target =
      holder &&
      (imports({ name: "-", ...holder.fields }, specifier, { require: kind === "require", conditions }) || [])[0];
  } catch {
    // The runtime has its own error for a name that the map lacks.
  }
  const parsed = parseSpecifier(target ?? "#");
  if (!holder || !target) return native;
  if (parsed.type === "package")
    return decidePackage(services, holder.folder, parsed, target === parsed.name + parsed.subpath);
  const file =
    parsed.type === "path" ? findSourceFile(resolve(holder.folder, target), services.project.files.isFile) : undefined;
  return file ? { type: "file", file, because: native.because } : native;
}

function fromNodePath(
  { project, context }: Services,
  specifier: string,
  parsed?: PackageSpecifier,
): Decision | undefined {
  const because = "NODE_PATH";
  for (const entry of (context.env.NODE_PATH ?? "").split(delimiter).filter(Boolean)) {
    const base = resolve(context.cwd, entry);
    if (parsed && project.files.isFile(join(base, parsed.name, "package.json"))) {
      const wanted = { source: { type: "folder" as const, location: join(base, parsed.name) } };
      return { type: "package", because, name: parsed.name, subpath: parsed.subpath, wanted, lockKey: parsed.name };
    }
    const file = findSourceFile(join(base, specifier), project.files.isFile);
    if (file) return { type: "file", file, because };
  }
  return undefined;
}

/** `isBare` is false for a specifier with a version or `npm:`, which a runtime could not resolve by itself. */
export async function decidePackage(
  services: Services,
  folder: string,
  parsed: PackageSpecifier,
  isBare: boolean,
): Promise<Decision> {
  const { project } = services;
  const { name, range, subpath } = parsed;
  // offhand is not in any registry, and a second copy of it would hook everything twice.
  const ownFile = name === "offhand" ? OWN_FILES[subpath] : undefined;
  if (ownFile) return { type: "file", file: join(__dirname, ownFile), because: "it is offhand itself" };
  const holder = isBare ? project.packageJsons.nearest(folder) : undefined;
  if (holder?.fields.name === name && holder.fields.exports) {
    const wanted = { source: { type: "folder" as const, location: holder.folder } };
    return { type: "package", because: `the exports of ${holder.file}`, name, subpath, wanted, lockKey: name };
  }
  // A lock is for other machines, which have none of this one's node_modules.
  const mode = services.locking && project.config.install !== "disable" ? "force" : project.config.install;
  const fromBlocks = mode === "disable" ? undefined : fromScriptBlocks(services, parsed);
  if (fromBlocks) return fromBlocks;
  const onNodePath =
    isBare && (mode === "force" || !project.nodeModules.find(folder, name))
      ? fromNodePath(services, name + subpath, parsed)
      : undefined;
  const local =
    onNodePath ??
    (range === undefined && (isBare || mode !== "auto") ? fromNodeModules(services, folder, name, mode) : undefined);
  if (local?.type === "native" && !isBare && local.folder) {
    return {
      type: "package",
      because: local.because,
      name,
      subpath,
      wanted: { source: { type: "folder", location: local.folder } },
      lockKey: name,
    };
  }
  if (local && (isBare || local.type !== "native")) return local;
  if (mode === "disable") throw switchedOff(services, name);
  return fromProject(services, folder, parsed);
}

function switchedOff({ project }: Services, name: string): OffhandError {
  const problem = `${name} is not installed, and auto-install is switched off by ${project.config.installOrigin}`;
  return new OffhandError(
    "not-allowed",
    problem,
    "Install it with your package manager and import it by its bare name, or run with --install=auto.",
  );
}

/** Nothing where offhand is to install the name. */
function fromNodeModules(services: Services, folder: string, name: string, mode: InstallMode): Decision | undefined {
  const { nodeModules } = services.project;
  const inUse = mode === "auto" ? nodeModules.nearestInUse(folder) : undefined;
  if (mode === "force" || (mode === "auto" && !inUse)) return undefined;
  const installed = nodeModules.find(folder, name);
  if (installed) return { type: "native", because: "it is in node_modules", name, folder: installed };
  if (mode === "fallback") return undefined;
  const wayOut = `Install it there, import a version ("${name}@latest"), or run with -i (OFFHAND_INSTALL=fallback) to fetch what node_modules lacks.`;
  const error = inUse
    ? new OffhandError("not-allowed", `${name} is not in ${inUse}, and that folder switches auto-install off`, wayOut)
    : switchedOff(services, name);
  return { type: "native", because: "auto-install is off", otherwise: failureOf(error) };
}

/** For a tsconfig that extends a package's. One that nothing lists is not downloaded. */
export async function locatePackage(services: Services, name: string, from: string): Promise<string | undefined> {
  const { project, fetcher } = services;
  const installed = project.nodeModules.find(from, name);
  if (
    installed ||
    project.config.install === "disable" ||
    (project.config.declaredOnly && !project.packageJsons.declaration(from, name))
  )
    return installed;
  const { wanted, isUnlisted } = await fromProject(services, from, { type: "package", name, subpath: "" });
  const source = sourceOf(wanted);
  if (isUnlisted) return undefined;
  if (source?.type === "folder") return source.location;
  if (source?.type === "registry") return (await services.fetchAlone(source.name, source.range)).entry;
  return source
    ? (await fetcher.other(name, source)).entry
    : "locked" in wanted
      ? (await fetcher.locked(wanted.locked)).entry
      : undefined;
}
