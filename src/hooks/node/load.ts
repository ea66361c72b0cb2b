// The source that Node gets for one of the user's files.

import type { LoadFnOutput } from "node:module";
import { mentionsView } from "../../base/paths.ts";
import { hasModuleMocks } from "../../base/runtime/flags.ts";
import { HAS_IMPORT_META_MAIN, HAS_SYNC_HOOKS } from "../../base/runtime/version.ts";
import { pathOf } from "../../base/startup/index.ts";
import { decode } from "../../base/text.ts";
import type { CompiledModule } from "../../compile/model.ts";
import { isCompiledFile, isPlainFile } from "../../specifier/extensions.ts";
import type { Session } from "../session.ts";
import type { Calls } from "./chain.ts";
import { hasOtherCompiler, isLeftToRequire } from "./extensions.ts";
import { commonJsLoader, commonJsVariables, RESOLVE_THROUGH_FACADES } from "./facades.ts";
import { COMPILED_MODULES, copies, exportsOfRunning } from "./require-esm.ts";

type Format = LoadFnOutput["format"];

const isJavaScript = (format: Format): boolean => format === "module" || format === "commonjs";

export const isOursToLoad = (session: Session, url: string): boolean =>
  url.startsWith("file:") && !(isPlainFile(url) && mentionsView(url)) && session.isCompiled(pathOf(url));

function firstLineOf(session: Session, compiled: CompiledModule, url: string): string {
  const { commonJsVariables: variables = [], metaFields = [], bindings } = compiled;
  const { entry } = session;
  const file = pathOf(url);
  // Where Node can require an ES module, only a cycle needs help, and that starts with a `require`.
  const mayBeRequired = bindings && !/[?#]/.test(url) && (!HAS_SYNC_HOOKS || variables.length > 0);
  return [
    variables.length > 0
      ? commonJsVariables(file, variables, entry && session.isCompiled(entry) ? entry : undefined)
      : "",
    metaFields.includes("main") && !HAS_IMPORT_META_MAIN ? `import.meta.main = ${file === entry};` : "",
    metaFields.includes("resolve") && bindings ? RESOLVE_THROUGH_FACADES : "",
    mayBeRequired
      ? `import * as __offhand_self from ${JSON.stringify(url)};globalThis.${COMPILED_MODULES}.begin(import.meta.url, __offhand_self);`
      : "",
  ].join("");
}

/** Yields the format with which to call the next hook. `format` is what the hooks so far have said. */
export function* loadCompiled(
  session: Session,
  url: string,
  format: Format,
  isRequired: boolean,
): Calls<Format, LoadFnOutput> {
  const file = pathOf(url);
  if (isRequired && hasOtherCompiler(file)) return yield format;
  if (isRequired && exportsOfRunning(file))
    return {
      format: "commonjs",
      source: `module.exports = ${COMPILED_MODULES}.exportsOfRunning(__filename);`,
      shortCircuit: true,
    };
  let text: string | undefined;
  if (session.hasOtherHooks && isCompiledFile(file)) {
    // A hook that calls TypeScript JavaScript compiles it itself, and wants it as it is written.
    // import-in-the-middle merely guesses CommonJS for an entry whose extension it does not know.
    const isGuess = format === "commonjs" && file === session.entry && file.endsWith("x");
    if (isJavaScript(format) && !isGuess && !hasModuleMocks()) return yield format;
    const theirs = yield "module-typescript";
    if (!theirs.format?.endsWith("typescript")) return theirs;
    const { source } = theirs;
    text =
      typeof source === "string"
        ? source.replace(/^\ufeff/, "")
        : source && decode(Buffer.from(source as Uint8Array)).text;
  }
  const compiled = session.compile(file, text, isRequired && copies.has(file) ? "commonjs" : undefined);
  const isMain = file === session.entry;
  if (!isRequired && (compiled.format === "commonjs" || isLeftToRequire(session, file)))
    return { format: "module", source: commonJsLoader(file, compiled.exports.names, isMain), shortCircuit: true };
  const firstLine = compiled.format === "module" ? firstLineOf(session, compiled, url) : "";
  return { format: compiled.format, source: firstLine + compiled.code, shortCircuit: true };
}
