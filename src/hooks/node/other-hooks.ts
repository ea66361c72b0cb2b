// Notices the hooks of others. What offhand remembers must not hide an import from them, and their answers come first.
import { Module, syncBuiltinESMExports } from "node:module";
import { fieldsOf } from "../../base/data.ts";
import { isPackageFile, madeUpFileIn } from "../../base/paths.ts";
import { urlOf } from "../../base/startup/index.ts";
import { parseSpecifier } from "../../specifier/parse.ts";
import { importerAt, route } from "../route.ts";
import type { HookState } from "../state.ts";

/** Called around the registration of somebody else's hooks. */
export interface Reaction {
  before(): void;
  after(): void;
}

type Register = (specifier: string | URL, ...rest: unknown[]) => void;

/** For offhand's own use. */
export const { register: nodeRegister, registerHooks: nodeRegisterHooks } = Module;

export function patchModule(state: HookState, onRegister: Reaction, onRegisterHooks?: Reaction): void {
  const reacting = <Target extends (...args: never[]) => unknown>(
    target: Target,
    { before, after }: Reaction,
  ): Target =>
    new Proxy(target, {
      apply(original, self, args) {
        state.noticeOtherHooks();
        before();
        const result = Reflect.apply(original, self, args);
        after();
        return result;
      },
    });

  /** A tracer's hook must be of the very copy that the script has loaded, at whatever version and depth. */
  const register: Register = (specifier, ...rest) => {
    const parsed = typeof specifier === "string" ? parseSpecifier(specifier) : undefined;
    const options = fieldsOf(rest[0] instanceof URL || typeof rest[0] === "string" ? rest[1] : rest[0]);
    const importer = importerAt(state.session, String(fieldsOf(rest[0]).parentURL ?? rest[0]));
    const isBare = parsed?.type === "package" && specifier === parsed.name + parsed.subpath;
    const loaded =
      isBare && !isPackageFile(importer, state.session.context.script) && state.session.hoisted(parsed.name);
    if (!loaded) return Reflect.apply(nodeRegister, Module, [specifier, ...rest]);
    nodeRegister(loaded.request + parsed.subpath, { ...options, parentURL: urlOf(madeUpFileIn(loaded.from)) });
  };
  Module.register = reacting(register, onRegister) as typeof Module.register;
  if (onRegisterHooks) Module.registerHooks = reacting(nodeRegisterHooks, onRegisterHooks);

  // It calls Node's own resolver, and no hook.
  const { findPackageJSON } = Module;
  if (findPackageJSON) {
    Module.findPackageJSON = (specifier, base) => {
      const isRouted = typeof specifier === "string" && (typeof base === "string" || base instanceof URL);
      const importer =
        isRouted && (/^\w+:\//.test(String(base)) ? importerAt(state.session, String(base)) : String(base));
      const { from, request, file } =
        (importer && route(state.session, { specifier: String(specifier), importer, kind: "import" })) || {};
      return from && request
        ? findPackageJSON(request, madeUpFileIn(from))
        : findPackageJSON(file ? urlOf(file) : specifier, base);
    };
  }
  if (!state.strategy.takesShortcuts) syncBuiltinESMExports();
}
