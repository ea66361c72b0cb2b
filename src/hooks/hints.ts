// Makes an uncaught error say what to do about it.

import { isOffhandError } from "../base/errors.ts";
import { say } from "../base/output.ts";
import { viewOf } from "../cache/paths.ts";
import type { InstalledPackage } from "../plan/plan.ts";
import { isPackageName } from "../specifier/parse.ts";
import type { Session } from "./session.ts";
import type { HookState } from "./state.ts";

const HINT_MARK = "offhand did not run the install script";

const unbuiltIn = ({ results }: Session): InstalledPackage[] =>
  results.flatMap(({ plan }) => plan.packages.filter(({ isUnbuilt }) => isUnbuilt));

const unbuiltViews = new WeakMap<object, Set<string>>();

export function isUnbuilt(session: Session, file: string): boolean {
  const latest = session.results.at(-1);
  if (!latest) return false;
  if (!unbuiltViews.has(latest)) unbuiltViews.set(latest, new Set(unbuiltIn(session).map(({ view }) => view)));
  return unbuiltViews.get(latest)?.has(viewOf(file) ?? "") ?? false;
}

function buildHint(session: Session, text: string): string | undefined {
  // Only the view's own name is looked for, since a stack may hold its path as a URL.
  const isMentioned = ({ view }: InstalledPackage): boolean => text.includes(view.slice(-32));
  const name = text.includes(HINT_MARK) ? undefined : unbuiltIn(session).find(isMentioned)?.name;
  return (
    name &&
    `${HINT_MARK} of ${name}. If you trust that package, run with --trust=${name} (OFFHAND_TRUST=${name}) or list it in trustedDependencies.`
  );
}

export function addBuildHint(session: Session, error: unknown, file: string): unknown {
  const hint = error instanceof Error && !Object.isFrozen(error) ? buildHint(session, error.message + file) : undefined;
  if (hint && error instanceof Error) {
    const message = `${error.message}\n  ${hint}`;
    error.stack = error.stack?.replace(error.message, () => message);
    Reflect.set(error, "message", message);
  }
  return error;
}

function hintFor(session: Session, error: Error): string | undefined {
  if (error.name === "ReferenceError" && /^Bun is not defined/.test(error.message)) {
    return "the script uses Bun's API. Run it with --bun (OFFHAND_BUN=1), or declare engines.bun in its package block.";
  }
  const undeclared =
    /^Cannot find (?:module|package) '([^'./][^']*)'(?:\nRequire stack:\n-| imported from) .*\.views-v/.exec(
      error.message,
    )?.[1];
  if (undeclared && isPackageName(undeclared))
    return `a package loads ${undeclared} without declaring it. List ${undeclared} in package.json or in the script's package block.`;
  return buildHint(session, `${error.message} ${error.stack}`);
}

/** Our own errors are printed without a stack; others may get a hint beside the runtime's report. */
export function explainUncaught(state: HookState): void {
  process.on("uncaughtExceptionMonitor", (error) => {
    if (process.listenerCount("uncaughtException") > 0 || process.hasUncaughtExceptionCaptureCallback?.()) return;
    if (isOffhandError(error)) {
      say(error.message, "error");
      process.exit(1);
    }
    const hint = error instanceof Error ? hintFor(state.session, error) : undefined;
    if (hint) say(hint);
  });
}
