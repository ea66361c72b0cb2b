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
import { hasOtherCompiler, isLeftToRequire, NOTE_NAMESPACE } from "./extensions.ts";
import { commonJsLoader, commonJsVariables, RESOLVE_THROUGH_FACADES } from "./facades.ts";

type Format = LoadFnOutput["format"];

const isJavaScript = (format: Format): boolean => format === "module" || format === "commonjs";

export const isOursToLoad = (session: Session, url: string): boolean =>
  url.startsWith("file:") && !(isPlainFile(url) && mentionsView(url)) && session.isCompiled(pathOf(url));

function firstLineOf(
  { commonJsVariables: variables = [], metaFields = [], bindings }: CompiledModule,
  url: string,
  isMain: boolean,
): string {
  return [
    variables.length > 0 ? commonJsVariables(pathOf(url), variables, isMain) : "",
    metaFields.includes("main") && !HAS_IMPORT_META_MAIN ? `import.meta.main = ${isMain};` : "",
    metaFields.includes("resolve") && bindings ? RESOLVE_THROUGH_FACADES : "",
    HAS_SYNC_HOOKS || !bindings || /[?#]/.test(url)
      ? ""
      : `import * as __offhand_self from ${JSON.stringify(url)};${NOTE_NAMESPACE}`,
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
  const compiled = session.compile(file, text);
  const isMain = file === session.entry;
  if (!isRequired && (compiled.format === "commonjs" || isLeftToRequire(session, file)))
    return { format: "module", source: commonJsLoader(file, compiled.exports.names, isMain), shortCircuit: true };
  const firstLine = compiled.format === "module" ? firstLineOf(compiled, url, isMain) : "";
  return { format: compiled.format, source: firstLine + compiled.code, shortCircuit: true };
}
