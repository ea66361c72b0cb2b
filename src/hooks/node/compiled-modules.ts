// What compiled code and facades call while they run, and which of them have begun to.
import { createRequire, Module } from "node:module";
import { dirname } from "node:path";
import { codeOf } from "../../base/errors.ts";
import { say } from "../../base/output.ts";
import { pathOf } from "../../base/startup/index.ts";
import interop from "../../compile/runtime/interop.ts";
import { isCompiledFile } from "../../specifier/extensions.ts";
import { withoutFacade } from "./facade-urls.ts";
import { internals, moduleAt } from "./internals.ts";

const KEY = "offhand.modules";

/** The expression by which that code reaches this thread's instance. */
export const COMPILED_MODULES = `globalThis.process[Symbol.for("${KEY}")]`;

export class CompiledModules {
  readonly interop = interop;
  /** Called without a function of ours between, which would show in the script's stack traces. */
  readonly loader = internals;
  /** The files that are loaded as CommonJS, though they are ES modules. */
  readonly copies = new Set<string>();
  /** By file: the ES modules that have begun to run. */
  readonly #namespaces = new Map<string, object>();
  #hasSourceMaps = false;

  expose(): void {
    Object.defineProperty(process, Symbol.for(KEY), { value: this });
  }

  /** So that stack traces point at the lines of the source. Packages' maps stay unread where Node allows, for speed. */
  enableSourceMaps(): void {
    if (this.#hasSourceMaps || process.sourceMapsEnabled) return;
    this.#hasSourceMaps = true;
    if (Module.setSourceMapsSupport) Module.setSourceMapsSupport(true, { nodeModules: false, generatedCode: false });
    else process.setSourceMapsEnabled(true);
  }

  begin(url: string, namespace: object): void {
    const file = pathOf(url);
    this.#namespaces.set(file, namespace);
    if (this.copies.has(file))
      say(
        `${file} runs twice, since a require() reached it before its import had run. Import it earlier, or only in one way.`,
        "warning",
      );
  }

  /** What `require` gives for an ES module that has begun to run. */
  exportsOfRunning(file: string): object | undefined {
    const namespace = this.#namespaces.get(file);
    if (!namespace || !("default" in namespace)) return namespace;
    return new Proxy(namespace, { get: (all, key) => key === "__esModule" || Reflect.get(all, key) });
  }

  resolveThroughFacades(meta: ImportMeta): void {
    const { resolve } = meta;
    meta.resolve = (...args) => withoutFacade(resolve(...args));
  }

  /** For an ES module that uses them. `main` is the entry, if that is compiled. */
  commonJsVariables(file: string, main: string | undefined, shown: string): Record<string, unknown> {
    const module = file === main ? moduleAt(file, ".", null) : moduleAt(file, file, new Module(""));
    if (file === main) process.mainModule = module;
    else if (main) process.mainModule ??= moduleAt(main, ".", null);
    const require = Object.assign((id: string) => this.#require(module, id), createRequire(file));
    return { __filename: shown, __dirname: dirname(shown), module, exports: module.exports, require };
  }

  /** Node refuses to link a module that imports one which is still running. Its CommonJS form can be given that one. */
  #require(module: Module, id: string): unknown {
    try {
      return module.require(id);
    } catch (error) {
      const file = codeOf(error) === "ERR_REQUIRE_CYCLE_MODULE" ? createRequire(module.filename).resolve(id) : "";
      if (!isCompiledFile(file) || this.copies.has(file)) throw error;
      this.copies.add(file);
      return module.require(id);
    }
  }
}
