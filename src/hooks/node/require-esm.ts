// `require` of a compiled ES module, where Node cannot do it: with no synchronous hooks, or in a cycle.
import { createRequire, type Module } from "node:module";
import { codeOf } from "../../base/errors.ts";
import { say } from "../../base/output.ts";
import { pathOf } from "../../base/startup/index.ts";
import { isCompiledFile } from "../../specifier/extensions.ts";

/** How compiled code reaches what `exposeCompiledModules` gives it. */
export const COMPILED_MODULES = 'process[Symbol.for("offhand.modules")]';

/** By file: the modules that have begun to run. */
const namespaces = new Map<string, object>();
/** The files that are loaded as CommonJS, though they are ES modules. */
export const copies = new Set<string>();

/** What `require` gives for a module that has begun to run. */
export function exportsOfRunning(file: string): object | undefined {
  const namespace = namespaces.get(file);
  if (!namespace || !("default" in namespace)) return namespace;
  return new Proxy(namespace, { get: (all, key) => key === "__esModule" || Reflect.get(all, key) });
}

function begin(url: string, namespace: object): void {
  const file = pathOf(url);
  namespaces.set(file, namespace);
  if (copies.has(file))
    say(
      `${file} runs twice, since a require() reached it before its import had run. Import it earlier, or only in one way.`,
      "warning",
    );
}

/** Node refuses to link a module that imports one which is still running. Its CommonJS form can be given that one. */
function requireFrom(module: Module, id: string): unknown {
  try {
    return module.require(id);
  } catch (error) {
    const file = codeOf(error) === "ERR_REQUIRE_CYCLE_MODULE" ? createRequire(module.filename).resolve(id) : "";
    if (!isCompiledFile(file) || copies.has(file)) throw error;
    copies.add(file);
    return module.require(id);
  }
}

export function exposeCompiledModules(): void {
  Object.defineProperty(process, Symbol.for("offhand.modules"), {
    value: { begin, require: requireFrom, exportsOfRunning },
  });
}
