// Decides, for every runtime alike, what becomes of one specifier.
import { existsSync } from "node:fs";
import { dirname, sep } from "node:path";
import { type Failure, failureOf, OffhandError } from "../base/errors.ts";
import { ancestors, isPackageFile } from "../base/paths.ts";
import { viewOf } from "../cache/paths.ts";
import type { Resolution } from "../plan/plan.ts";
import { type PackageSpecifier, parseSpecifier } from "../specifier/parse.ts";
import type { ImportKind } from "../specifier/scan.ts";
import type { Session } from "./session.ts";

export interface Import {
  specifier: string;
  importer: string;
  kind: ImportKind;
}

export function importError({ specifier, importer, kind }: Import, { reason, message }: Failure): OffhandError {
  const error = new OffhandError(reason, `Cannot ${kind} "${specifier}" from ${importer}: ${message}`);
  error.code = kind === "import" ? "ERR_MODULE_NOT_FOUND" : "MODULE_NOT_FOUND";
  return error;
}

/** The folder that a file's imports start from. A script that came as text stands in the working directory. */
export const folderOf = ({ context }: Session, file: string): string =>
  file === context.script ? context.home : dirname(file);

/** Nothing where the runtime can be left to it. Paths are the caller's business. */
export function route(session: Session, asked: Import): Resolution | undefined {
  const { specifier, importer, kind } = asked;
  const parsed = parseSpecifier(specifier);
  if (parsed.type === "builtin" || parsed.type === "path" || parsed.type === "url") return undefined;
  try {
    if (isPackageFile(importer, session.context.script)) {
      return parsed.type !== "package" || provides(importer, parsed, specifier) ? undefined : probe(session, parsed);
    }
    // Packages load plugins and drivers on the script's behalf, through a `require` made for the script's file.
    const isForPackage =
      parsed.type === "package" &&
      kind === "require" &&
      !session.knownResolution(importer, specifier, kind) &&
      isCalledByPackage(session);
    if (isForPackage) return isInstalledAbove(dirname(importer), parsed.name) ? undefined : probe(session, parsed);
    return session.resolution(importer, specifier, kind);
  } catch (error) {
    throw importError(asked, failureOf(error));
  }
}

/** Where they can, the adapters keep the runtime's own error for this, since packages match its text. */
export const NOT_HOISTED: Failure = {
  reason: "not-found",
  message: "the package does not declare it, and the script neither imports nor declares it",
};

function probe(session: Session, { name, range, subpath }: PackageSpecifier): Resolution {
  const redirect = session.hoisted(range === undefined ? name : `${name}@${range}`);
  return redirect ? { from: redirect.from, request: redirect.request + subpath } : { otherwise: NOT_HOISTED };
}

const provided = new Set<string>();

/** For a view, a stray node_modules above the cache does not count. */
function provides(importer: string, { name, range }: PackageSpecifier, specifier: string): boolean {
  if (range !== undefined || specifier.startsWith("npm:")) return false;
  const view = viewOf(importer);
  const key = `${view ?? dirname(importer)}${sep}node_modules${sep}${name}`;
  if (provided.has(key)) return true;
  if (view && !existsSync(key)) return isInstalledAbove(dirname(importer), name, view);
  if (view || isInstalledAbove(dirname(importer), name)) provided.add(key);
  return provided.has(key);
}

function isInstalledAbove(folder: string, name: string, limit = ""): boolean {
  return ancestors(folder).some(
    (ancestor) => ancestor.length > limit.length && existsSync(`${ancestor}${sep}node_modules${sep}${name}`),
  );
}

function isCalledByPackage({ context }: Session): boolean {
  const { prepareStackTrace, stackTraceLimit } = Error;
  const holder: { stack?: NodeJS.CallSite[] } = {};
  try {
    Error.stackTraceLimit = 40;
    Error.prepareStackTrace = (_error, frames) => frames;
    Error.captureStackTrace(holder);
    const files = holder.stack?.map((frame) => frame.getFileName()?.replace(/^file:\/\//, "") ?? "") ?? [];
    // On Bun, this very function may run from the kept code in the cache.
    const isOurs = (file: string): boolean => file === files[0] || file.startsWith(__dirname);
    // Other loaders stand between the caller and us too, but never in a view.
    const callers = files.filter((file) => /^(\/|[a-z]:)/i.test(file) && !isOurs(file));
    const caller = callers.find((file) => viewOf(file) || !isPackageFile(file, context.script));
    return caller !== undefined && viewOf(caller) !== undefined;
  } finally {
    Object.assign(Error, { prepareStackTrace, stackTraceLimit });
  }
}
