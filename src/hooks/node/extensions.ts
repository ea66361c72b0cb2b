// `require.extensions`: where other compilers register, and where offhand must on a Node without a load hook.
// The hooks thread sees no `require`: https://github.com/nodejs/node/issues/55878. That use can go with the thread.

import { extname } from "node:path";
import { HAS_SYNC_HOOKS } from "../../base/runtime/version.ts";
import { isCompiledFile } from "../../specifier/extensions.ts";
import { commonJsSource } from "../evaluated-script.ts";
import type { Session } from "../session.ts";
import type { HookState } from "../state.ts";
import { internals } from "./internals.ts";

const handlers = internals._extensions;

/** As ts-node and @babel/register set themselves up. */
export const hasOtherCompiler = (file: string): boolean => isCompiledFile(file) && extname(file) in handlers;

/** Such a compiler also gets the files that an import reaches, where tsc would make them CommonJS. */
export const isLeftToRequire = (session: Session, file: string): boolean =>
  hasOtherCompiler(file) && !file.endsWith(".mts") && session.settingsOf(file).packageType !== "module";

/** The handler for `.js` is also the one for any extension that has none. */
export function hookExtensions(state: HookState): void {
  const original = handlers[".js"] as (typeof handlers)[string];
  handlers[".js"] = (module, file) => {
    const { session, modules } = state;
    const local = session.files.get(file);
    // This `require` would not show an ES module's imports to the hooks.
    const hidesImports = local?.format === "module" && local.hasImports;
    if (!(session.isCompiled(file) || hidesImports) || hasOtherCompiler(file)) return original(module, file);
    const running = modules.exportsOfRunning(file);
    if (running) {
      module.exports = running;
      return;
    }
    modules.enableSourceMaps();
    const compiled = session.compile(file);
    if (compiled.format === "module") modules.copies.add(file);
    const { code } = compiled.format === "commonjs" ? compiled : session.compile(file, undefined, "commonjs");
    // On Node 20.17 any third argument means an ES module. The test can go with the hooks thread.
    module._compile(commonJsSource(session.context, file, code), file, HAS_SYNC_HOOKS ? "commonjs" : undefined);
  };
}
