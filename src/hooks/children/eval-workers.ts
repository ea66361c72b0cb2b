// Node runs no `--import` before a worker's evaluated script, so that script registers the hooks itself.
import { isBuiltin } from "node:module";
import { join } from "node:path";

/** Any word that could lead to a load, with its argument where that is a plain literal. */
const LOADING = /\b(?:(?:require|import)\b(?:\s*\(\s*(["'])([\w:/]+)\1\s*\))?|(?:createRequire|_load|Worker|fork)\b)/g;
/** A shebang and `"use strict"` count only at the very top. */
const PROLOGUE = /^(?:#!.*\n)?(?:(?:\s|\/\/.*\n|\/\*(?:[^*]|\*(?!\/))*\*\/)*(["'])use strict\1)?/;

export function withRegistration(code: string): string {
  // Packages start many such workers, and most load only built-ins.
  if ([...code.matchAll(LOADING)].every(([, , name = ""]) => isBuiltin(name))) return code;
  // An ES module has no `require`, and does get `--import`.
  const registration = `;globalThis.require?.(${JSON.stringify(join(__dirname, "api.cjs"))}).register();`;
  return code.replace(PROLOGUE, (prologue) => prologue + registration);
}
