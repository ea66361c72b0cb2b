// The source that Node gets for one of the user's files.

import type { LoadFnOutput } from "node:module";
import { mentionsView } from "../../base/paths.ts";
import { HAS_IMPORT_META_MAIN, HAS_SYNC_HOOKS } from "../../base/runtime/version.ts";
import { pathOf } from "../../base/startup/index.ts";
import { exporting } from "../../compile/facades.ts";
import type { CompiledModule } from "../../compile/model.ts";
import { UNWRAPPING } from "../../compile/rules/default-import.ts";
import { isPlainFile } from "../../specifier/extensions.ts";
import { commonJsSource, locationStatement, shownPathOf } from "../evaluated-script.ts";
import type { Session } from "../session.ts";
import type { HookState } from "../state.ts";
import type { Loading } from "./chain.ts";
import { COMPILED_MODULES } from "./compiled-modules.ts";
import { hasOtherCompiler, isLeftToRequire } from "./extensions.ts";
import { facadeUrl } from "./facade-urls.ts";

const { stringify: quoted } = JSON;

export const isOursToLoad = (session: Session, url: string): boolean =>
  url.startsWith("file:") && !(isPlainFile(url) && mentionsView(url)) && session.isCompiled(pathOf(url));

/**
 * Given CommonJS source, Node runs it with a cut-down `require`. This hands the file to the real loader instead.
 * https://github.com/nodejs/node/issues/59666. It can go from the release that closes that.
 */
export function commonJsLoader(session: Session, file: string): LoadFnOutput {
  const { names = [] } = session.compiler.last(file)?.exports ?? {};
  const named = names.filter((name) => !["default", "__esModule", "module.exports"].includes(name));
  const source = [
    `const modules = ${COMPILED_MODULES}, all = modules.loader._load(${quoted(file)}, null, ${file === session.entry});`,
    `export default modules.interop.defaultOf(all, ${quoted(UNWRAPPING)});`,
    'export { all as "module.exports" };',
    ...exporting(named, (name) => `modules.interop.namedOf(all, ${name})`),
  ].join("\n");
  return { format: "module", source, shortCircuit: true };
}

/** An import, so that the variables are there even for a function that a cycle calls early. */
function importOfVariables(file: string, names: string[], main: string | undefined, shown = file): string {
  const source = `export const { ${names} } = ${COMPILED_MODULES}.commonJsVariables(${quoted(file)}, ${quoted(main)}, ${quoted(shown)});`;
  return `import { ${names} } from ${quoted(facadeUrl(source))};`;
}

function firstLineOf(session: Session, { facts, bindings }: CompiledModule, url: string, shown?: string): string {
  const { entry } = session;
  const file = pathOf(url);
  const isMainAsked = facts.metaFields?.includes("main") && !HAS_IMPORT_META_MAIN;
  const main = isMainAsked ? `import.meta.main = ${file === entry};` : "";
  // Plain JavaScript keeps Node's rules.
  if (!bindings) return main;
  const variables = facts.commonJsVariables;
  // Where Node can require an ES module, only a cycle needs help, and that starts with a `require`.
  const mayBeRequired = !/[?#]/.test(url) && (!HAS_SYNC_HOOKS || variables.length > 0);
  return [
    main,
    variables.length > 0
      ? importOfVariables(file, variables, entry && session.isCompiled(entry) ? entry : undefined, shown)
      : "",
    facts.metaFields?.includes("resolve") ? `${COMPILED_MODULES}.resolveThroughFacades(import.meta);` : "",
    mayBeRequired
      ? `import * as __offhand_self from ${quoted(url)};${COMPILED_MODULES}.begin(import.meta.url, __offhand_self);`
      : "",
    shown ? locationStatement(shown, true) : "",
  ].join("");
}

/** `format` is what the hooks so far have said. `forImport` makes the result where an import reaches CommonJS. */
export function* loadCompiled(
  { session, strategy, modules }: HookState,
  url: string,
  format: LoadFnOutput["format"],
  isRequired: boolean,
  forImport: (commonJs: LoadFnOutput) => LoadFnOutput,
): Loading {
  const file = pathOf(url);
  if (isRequired && hasOtherCompiler(file)) return yield format;
  if (isRequired && modules.exportsOfRunning(file)) {
    const source = `module.exports = ${COMPILED_MODULES}.exportsOfRunning(__filename);`;
    return { format: "commonjs", source, shortCircuit: true };
  }
  const { result, text } = yield* strategy.askAboutSource(url, format);
  if (result) return result;
  const compiled = session.compile(file, text, isRequired && modules.copies.has(file) ? "commonjs" : undefined);
  if (!isRequired && isLeftToRequire(session, file)) return commonJsLoader(session, file);
  const shown = file === session.context.script ? shownPathOf(session.context) : undefined;
  const source =
    compiled.format === "module"
      ? firstLineOf(session, compiled, url, shown) + compiled.code
      : commonJsSource(session.context, file, compiled.code);
  const output = { format: compiled.format, source, shortCircuit: true };
  return compiled.format === "commonjs" && !isRequired ? forImport(output) : output;
}
