// Makes an uncaught error say what to do about it.

import { relative } from "node:path";
import { type Failure, isOffhandError } from "../base/errors.ts";
import { say } from "../base/output.ts";
import { mentionsView, workingFolder } from "../base/paths.ts";
import { isMadeForBun } from "../base/runtime/made-for-bun.ts";
import { IS_BUN } from "../base/runtime/version.ts";
import { shellWord } from "../base/shell-word.ts";
import { urlOf } from "../base/startup/lazy-builtins.ts";
import { packageJsonIn } from "../cache/packages/package-json.ts";
import { packageIn, viewOf } from "../cache/paths.ts";
import { isServer, whenNothingIsServed } from "../compile/runtime/server.ts";
import type { InstalledPackage, RunContext } from "../plan/plan.ts";
import { isPackageName } from "../specifier/parse.ts";
import { internals } from "./node/internals.ts";
import type { Session } from "./session.ts";
import type { HookState } from "./state.ts";

const HINT_MARK = "offhand did not run the install script";

const unbuiltIn = ({ results }: Session): InstalledPackage[] =>
  results.flatMap(({ plan }) => plan.packages.filter(({ isUnbuilt }) => isUnbuilt));

/** Only the view's own name is looked for, since a stack may hold its path as a URL. */
const isMentionedIn = (text: string, { view }: InstalledPackage): boolean => text.includes(view.slice(-32));

function buildHint(session: Session, text: string): string | undefined {
  const { name, refusedBy } =
    (text.includes(HINT_MARK) ? undefined : unbuiltIn(session).find((one) => isMentionedIn(text, one))) ?? {};
  const forGood = refusedBy ? `change ${refusedBy}` : "list it in trustedDependencies";
  return (
    name &&
    `${HINT_MARK} of ${name}. If you trust that package, run with --trust=${name} (OFFHAND_TRUST=${name}) or ${forGood}.`
  );
}

/** Marks an error of the runtime's that offhand has explained in full. */
const EXPLAINED = Symbol("explained");

function append(error: Error, text: string): void {
  const message = `${error.message}\n  ${text}`;
  Reflect.set(
    error,
    "stack",
    error.stack?.replace(error.message, () => message),
  );
  Reflect.set(error, "message", message);
}

/** Keeps the runtime's own words, which packages match. */
export function withHint(error: Error, { reason, message }: Failure): Error {
  append(error, message);
  Reflect.set(error, "reason", reason);
  Reflect.defineProperty(error, EXPLAINED, { value: true });
  return error;
}

/** An error from loading a package whose install script was skipped says so, even if it is caught. */
export function explainUnbuilt(state: HookState): void {
  const load = internals._load;
  internals._load = function (request, parent, ...rest) {
    const isMeant = ({ name, view }: InstalledPackage): boolean =>
      [request, parent?.filename].some((file) => viewOf(String(file)) === view) ||
      `${request}/`.replace(/(?<=.)@[^/]*/, "").startsWith(`${name}/`);
    const view = unbuiltIn(state.session).find(isMeant)?.view;
    if (!view) return load.call(this, request, parent, ...rest);
    try {
      return load.call(this, request, parent, ...rest);
    } catch (error) {
      const hint = error instanceof Error && buildHint(state.session, error.message + view);
      if (hint) append(error, hint);
      throw error;
    }
  };
}

/** A package may put the failure in words of its own, as pino does. */
function undeclaredIn({ missed }: Session, message: string): string | undefined {
  const isMentioned = (name: string): boolean =>
    new RegExp(`(?:["'\`]|install )${name.replace(/\W/g, "\\$&")}(?![\\w-])`).test(message);
  // On older Nodes, another thread sees the imports.
  const imported = /^Cannot find package '([^']*)' imported from /.exec(mentionsView(message) ? message : "")?.[1];
  return [imported ?? "", ...missed].findLast((name) => isPackageName(name) && isMentioned(name));
}

function howToAdd({ script, copiedFrom, sealed }: RunContext, name: string): string {
  const word = shellWord(name);
  if (!script || copiedFrom || sealed) return `Run with --with ${word}.`;
  const path = workingFolder() ? relative("", script).replace(/^-/, "./-") : script;
  return `List it in package.json, or run: offhand add ${shellWord(path)} ${word}`;
}

const WITH_BUN = "run it with --bun (OFFHAND_BUN=1), or declare engines.bun in its package block.";

function thrownByBunPackage({ plans }: Session, { stack = "" }: Error): string | undefined {
  const isForBun = ({ view, name }: InstalledPackage): boolean => isMadeForBun(packageJsonIn(packageIn(view, name)));
  return plans.flatMap(({ packages }) => packages).find((one) => isMentionedIn(stack, one) && isForBun(one))?.name;
}

/** For a script with a default export. Looking at it takes a turn of the loop, which another listener would notice. */
export function hintAtServing(script: string): void {
  whenNothingIsServed(async () => {
    if (process.listenerCount("beforeExit") > 0) return;
    const importer: typeof import("./node/importer.ts") = require("./node/importer.ts");
    const namespace = await importer.load(urlOf(script)).catch(() => undefined);
    if (isServer(Object(namespace).default))
      say(`the script's default export has a fetch method, which only Bun serves. To serve it, ${WITH_BUN}`);
  });
}

function hintFor(session: Session, error: Error): string | undefined {
  if (error.name === "ReferenceError" && /^Bun is not defined/.test(error.message)) {
    return `the script uses Bun's API, so ${WITH_BUN}`;
  }
  const forBun = IS_BUN ? undefined : thrownByBunPackage(session, error);
  if (forBun) return `${forBun} is written for Bun. If the script is too, ${WITH_BUN}`;
  const undeclared = undeclaredIn(session, error.message);
  if (undeclared) return `a package loads ${undeclared} without declaring it. ${howToAdd(session.context, undeclared)}`;
  return buildHint(session, `${error.message} ${error.stack}`);
}

/** Our own errors are printed without a stack; others may get a hint beside the runtime's report. */
export function explainUncaught(state: HookState): void {
  process.on("uncaughtExceptionMonitor", (error) => {
    if (process.listenerCount("uncaughtException") > 0 || process.hasUncaughtExceptionCaptureCallback?.()) return;
    if (isOffhandError(error) || EXPLAINED in Object(error)) {
      say(error.message, "error");
      process.exit(1);
    }
    const hint = error instanceof Error ? hintFor(state.session, error) : undefined;
    if (hint) say(hint);
  });
}
