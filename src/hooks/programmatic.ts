// What `offhand/api` does.

import { join, resolve as resolvePath, sep } from "node:path";
import { lazy } from "../base/data.ts";
import { codeOf, failureOf, OffhandError } from "../base/errors.ts";
import type { Options } from "../base/options.ts";
import { realPathOf, statOf, workingFolder } from "../base/paths.ts";
import { unconfinable } from "../base/runtime/grants.ts";
import { IS_BUN } from "../base/runtime/version.ts";
import { exportSettings, readSettings, SETTING_NAMES } from "../base/settings.ts";
import { pathOf } from "../base/startup/index.ts";
import { release } from "../cache/leases.ts";
import { contextFor } from "../plan/context.ts";
import { importError } from "../plan/import-error.ts";
import { fileOfImport } from "../specifier/files.ts";
import { parseSpecifier } from "../specifier/parse.ts";
import type { ImportKind } from "../specifier/scan.ts";
import { checkBunVersion, resolveInBun } from "./bun/plugin.ts";
import { resolveAsImport } from "./node/other-conditions.ts";
import { requiredFromView } from "./node/resolve.ts";
import { currentContext } from "./preload.ts";
import { folderOf, route } from "./route.ts";
import { Session } from "./session.ts";
import { hook, hookState } from "./start.ts";

function startSession(): Session {
  const hooked = hookState()?.session.context;
  const context = hooked
    ? contextFor(hooked.script, { home: hooked.home, copiedFrom: hooked.copiedFrom, sealed: hooked.sealed })
    : currentContext().context;
  if (readSettings(context.env).sandbox) throw unconfinable("offhand/api");
  const session = new Session(context);
  if (context.script) session.ask({ file: context.script });
  return session;
}

export function register(options: Options = {}): void {
  const unknown = Object.keys(options).find(
    (name) => ["bun", "with", "sandbox"].includes(name) || !SETTING_NAMES.some((known) => known === name),
  );
  if (unknown)
    throw new OffhandError("input", `register has no option ${unknown}`, "docs/reference.md lists the options.");
  if (IS_BUN) checkBunVersion();
  exportSettings(options, process.env);
  // Hooks that were registered before this call cannot be seen.
  if (!hookState() || Object.keys(options).length > 0)
    void hook(Object.assign(startSession(), { hasOtherHooks: true }));
}

/** For `resolve` in a thread that has no hooks. */
const unhooked = lazy((): Session => {
  const session = startSession();
  process.on("exit", () => release(session.cache.writable));
  return session;
});

export function resolve(specifier: string, from: string | URL | undefined, kind: ImportKind): string {
  if (kind !== "import" && kind !== "require")
    throw new OffhandError("input", `resolve has no kind ${kind}`, 'Give it "import" or "require".');
  const session = hookState()?.session ?? unhooked();
  const given = from === undefined ? undefined : /^file:/.test(String(from)) ? pathOf(from) : resolvePath(String(from));
  const place = given ? realPathOf(given) : (session.context.script ?? workingFolder() ?? session.context.cwd);
  const importer = statOf(place)?.isDirectory() ? join(place, "[eval]") : place;
  const { type } = parseSpecifier(specifier);
  if (type === "builtin") return /^(node:|bun(:|$))/.test(specifier) ? specifier : `node:${specifier}`;
  const asked = { specifier, importer, kind };
  const resolution = route(session, asked);
  const folder = resolution?.from ?? folderOf(session, importer);
  const file =
    resolution?.file ??
    (type === "path"
      ? (fileOfImport({ ...asked, folder }) ?? fileOfImport({ ...asked, folder, kind: "require" }))
      : undefined);
  if (file) return realPathOf(file);
  if (resolution?.otherwise) throw importError(asked, resolution.otherwise);
  const request = resolution?.request ?? specifier;
  try {
    return IS_BUN
      ? resolveInBun(hookState() ?? { isResolvingInBun: false }, request, folder, kind)
      : resolveInNode(request, folder, kind, session.context.conditions);
  } catch (error) {
    const found =
      resolution?.from && /NOT_FOUND|DIR_IMPORT/.test(codeOf(error) ?? "")
        ? requiredFromView(folder, request)
        : undefined;
    if (found) return found;
    throw importError(asked, { ...failureOf(error), reason: "not-found" });
  }
}

function resolveInNode(request: string, folder: string, kind: ImportKind, extra: string[]): string {
  const { createRequire }: typeof import("node:module") = require("node:module");
  return kind === "require" ? createRequire(folder + sep).resolve(request) : resolveAsImport(request, folder, extra);
}
