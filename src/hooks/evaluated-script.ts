// Code after `-e` runs from a copy in the cache, but takes itself for a file in the working directory, as under Node.
import { builtinModules, createRequire } from "node:module";
import { basename, dirname, join } from "node:path";
import { urlOf } from "../base/startup/index.ts";
import type { RunContext } from "../plan/plan.ts";

/** What `process.argv[1]` is there. */
let place: { shown: string; copy: string } | undefined;

/** Nothing for any other script. */
export const shownPathOf = ({ script, copiedFrom, home }: RunContext): string | undefined =>
  script && copiedFrom === "text" && basename(script).startsWith("eval.") ? join(home, "[eval]") : undefined;

/** For code that starts itself again, as a worker or a child. */
export const onDisk = <Source>(source: Source): Source | string =>
  place && [place.shown, urlOf(place.shown)].includes(String(source)) ? place.copy : source;

/** The statement by which the code takes its location. */
export function locationStatement(shown: string, isModule: boolean): string {
  const location = { filename: shown, dirname: dirname(shown) };
  return isModule
    ? `Object.assign(import.meta, ${JSON.stringify({ ...location, url: urlOf(shown) })});`
    : `({ filename: __filename, dirname: __dirname } = ${JSON.stringify(location)});`;
}

/** The end of the first line comes after any directive. */
export function commonJsSource(context: RunContext, file: string, code: string): string {
  const shown = file === context.script && shownPathOf(context);
  return shown ? code.replace("\n", () => `${locationStatement(shown, false)}\n`) : code;
}

export function setUpEvaluated(shown: string, copy: string): void {
  place = { shown, copy };
  if (process.argv[1] === copy) process.argv[1] = shown;
  const load = createRequire(copy);
  // `module` stays the variable of CommonJS, which packages test for.
  const names = builtinModules.filter((name) => /^[a-z]\w*$/.test(name) && name !== "module" && !(name in globalThis));
  for (const name of names) {
    const set = (value: unknown): void =>
      void Object.defineProperty(globalThis, name, { value, writable: true, enumerable: true, configurable: true });
    Object.defineProperty(globalThis, name, { get: () => load(name), set, configurable: true });
  }
}
