// Decides, for every runtime alike, what becomes of one specifier.

import { existsSync, readFileSync } from "node:fs";
import { dirname, join, resolve, sep } from "node:path";
import { fieldsOf, own } from "../base/data.ts";
import { type Failure, failureOf, OffhandError } from "../base/errors.ts";
import { isInside, isPackageFile, realPathOf } from "../base/paths.ts";
import { pathOf } from "../base/startup/index.ts";
import { viewOf } from "../cache/paths.ts";
import { type Import, importError } from "../plan/import-error.ts";
import { type Resolution, withSubpath } from "../plan/plan.ts";
import { isFetchable, type PackageSpecifier, parseSpecifier } from "../specifier/parse.ts";
import { callingFiles } from "./call-stack.ts";
import { isInstalledAbove, whyForeign } from "./node-search.ts";
import type { Session } from "./session.ts";

/** The folder that a file's imports start from. A script that came as text stands in the working directory. */
export const folderOf = ({ context }: Session, file: string): string =>
  file === context.script ? context.home : dirname(file);

/** What is no file, such as a folder or a data: URL, imports as evaluated code in that or the working directory does. */
export function importerAt({ context }: Session, url: string): string {
  if (!url.startsWith("file:")) return join(context.cwd, "[eval]");
  return url.endsWith("/") ? join(pathOf(url), "[eval]") : pathOf(url);
}

/** Nothing where the runtime can be left to it. Paths are the caller's business. */
export function route(session: Session, asked: Import): Resolution | undefined {
  const { specifier, importer, kind } = asked;
  const parsed = parseSpecifier(specifier);
  if (parsed.type === "builtin" || parsed.type === "path" || isFetchable(specifier)) return undefined;
  try {
    if (isPackageFile(importer, session.context.script)) {
      const unlinked = parsed.type === "package" && throughMissingLink(session, importer, parsed);
      if (unlinked) return unlinked;
      if (parsed.type !== "package" || provides(session, importer, parsed, specifier)) return undefined;
      // The install mode says whether a package in node_modules gets what it declares and lacks.
      return !viewOf(importer) && isDependencyOf(importer, parsed.name)
        ? session.resolution(importer, specifier, kind)
        : probe(session, parsed, dirname(importer));
    }
    // Packages load plugins and drivers on the script's behalf, through a `require` made for the script's file.
    const isForPackage =
      parsed.type === "package" &&
      kind === "require" &&
      !session.knownResolution(importer, specifier, kind) &&
      isCalledByPackage(session);
    if (isForPackage) {
      const folder = dirname(importer);
      return isInstalledAbove(folder, parsed.name) && !whyForeign(folder, specifier, session.context)
        ? undefined
        : probe(session, parsed, folder);
    }
    return session.resolution(importer, specifier, kind);
  } catch (error) {
    throw importError(asked, failureOf(error));
  }
}

/** For `require.resolve` with `paths`. Auto-install takes the place of a node_modules only where one could be expected. */
export function routeThroughPaths(session: Session, asked: Import, paths: string[]): Resolution | undefined {
  const { script, home, cwd } = session.context;
  const parsed = parseSpecifier(asked.specifier);
  const isExpected = (folder: string): boolean =>
    existsSync(folder) &&
    (existsSync(join(folder, "package.json")) ||
      [home, cwd, dirname(asked.importer)].some((own) => isInside(own, folder + sep)) ||
      isPackageFile(folder + sep, script));
  const path = paths.map((given) => realPathOf(resolve(given))).find(isExpected);
  if (!path || parsed.type !== "package") return undefined;
  if (isPackageFile(asked.importer, script)) return probe(session, parsed, path);
  return route(session, {
    ...asked,
    importer: path === dirname(asked.importer) ? asked.importer : join(path, "[eval]"),
  });
}

function isDependencyOf(file: string, name: string): boolean {
  try {
    const owner = /^.*[/\\]node_modules[/\\](?:@[^/\\]+[/\\])?[^/\\]+/s.exec(file)?.[0] ?? "";
    const { dependencies, optionalDependencies } = JSON.parse(readFileSync(join(owner, "package.json"), "utf8"));
    return Object.hasOwn(fieldsOf(dependencies), name) && !Object.hasOwn(fieldsOf(optionalDependencies), name);
  } catch {
    return false;
  }
}

/** Where they can, the adapters keep the runtime's own error for this, since packages match its text. */
export const NOT_HOISTED: Failure = {
  reason: "not-found",
  message: "the package does not declare it, and the script neither imports nor declares it",
};

/** On a disk without links, the plan says where each link of a view would have led. */
function throughMissingLink({ unlinked }: Session, importer: string, parsed: PackageSpecifier): Resolution | undefined {
  const view = unlinked.size > 0 && parsed.range === undefined ? viewOf(importer) : undefined;
  const redirect = view && own(unlinked.get(view), parsed.name);
  if (!redirect) return undefined;
  // A package that the importer bundles is nearer.
  const isBundled = isInstalledAbove(dirname(importer), parsed.name, join(view, "node_modules"));
  return isBundled ? undefined : withSubpath(redirect, parsed.subpath);
}

function probe(session: Session, { name, range, subpath }: PackageSpecifier, folder: string): Resolution {
  const redirect = session.hoisted(range === undefined ? name : `${name}@${range}`);
  if (redirect) return withSubpath(redirect, subpath);
  const foreign = whyForeign(folder, name, session.context);
  if (foreign) throw new OffhandError("not-found", `Cannot find module '${name}' (${foreign})`);
  return { otherwise: NOT_HOISTED };
}

/** For a view, a stray node_modules above the cache does not count. */
function provides(
  { provided }: Session,
  importer: string,
  { name, range }: PackageSpecifier,
  specifier: string,
): boolean {
  if (range !== undefined || /^(npm|jsr):/.test(specifier)) return false;
  const view = viewOf(importer);
  const key = `${view ?? dirname(importer)}${sep}node_modules${sep}${name}`;
  if (provided.has(key)) return true;
  if (view && !existsSync(key)) return isInstalledAbove(dirname(importer), name, view);
  if (view || isInstalledAbove(dirname(importer), name)) provided.add(key);
  return provided.has(key);
}

function isCalledByPackage({ context }: Session): boolean {
  const files = callingFiles();
  // On Bun, this very function may run from the kept code in the cache.
  const isOurs = (file: string): boolean => file === files[0] || file.startsWith(__dirname);
  // Other loaders stand between the caller and us too, but never in a view.
  const callers = files.filter((file) => /^(\/|[a-z]:[/\\])/i.test(file) && !isOurs(file));
  const caller = callers.find((file) => viewOf(file) || !isPackageFile(file, context.script));
  return caller !== undefined && viewOf(caller) !== undefined;
}
