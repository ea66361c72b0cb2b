// Makes a program of the linker's output.
import { Script } from "node:vm";
import { esbuild } from "./esbuild.ts";
import { RUNTIME_SOURCE } from "./runtime.ts";

function isVariableName(name: string): boolean {
  try {
    return Boolean(new Script(`"use strict"; async () => { let ${name}; }`));
  } catch {
    return false;
  }
}

/** CommonJS may assign to a variable that nothing declares. In a bundle, which is strict code, the global must exist. */
async function declareImplicitGlobals(code: string): Promise<string> {
  const assigned = (name: string): RegExp =>
    new RegExp(String.raw`(?<![\w$.])(${name})(?= ?=[^=>]|(?<=for ?\([\w$]+) (?:in|of)\b)`, "g");
  const candidates = [...new Set(code.match(assigned("[a-zA-Z_$][\\w$]*")))].filter(isVariableName);
  const prefix = "__offhand_free_";
  const define = Object.fromEntries(candidates.map((name) => [name, prefix + name]));
  const { code: marked } = await esbuild().transform(code, { define, logLevel: "silent" });
  const names = [...new Set(marked.match(assigned(`${prefix}[\\w$]+`)))].map((name) => name.slice(prefix.length));
  return names.length === 0
    ? ""
    : `for (const name of ${JSON.stringify(names)}) if (!(name in globalThis)) Object.defineProperty(globalThis, name, { writable: true, configurable: true });\n`;
}

const NAME_HELPER = /^var __name = .*\n/m;
const NAME_CALL = "__offhand_keep_name";
const NAME_GLOBAL = `Object.defineProperty(globalThis, "__offhandName", { configurable: true, value: (target, value) => Object.defineProperty(target, "name", { value, configurable: true }) });\n`;

/**
 * esbuild keeps names with calls to a helper. Those inside a function must do without it too, since the function's
 * text may be sent to a browser or a worker.
 */
export async function finishProgram(linked: string, minify: boolean): Promise<string> {
  const keepsNames = NAME_HELPER.test(linked);
  const { code } = await esbuild().transform(linked.replace(NAME_HELPER, ""), {
    format: "esm",
    platform: "node",
    target: "node20.17",
    define: keepsNames ? { __name: NAME_CALL } : {},
    minify,
    // Node prints the whole line of an uncaught error.
    lineLimit: minify ? 500 : 0,
    logLevel: "silent",
  });
  const runtime = minify
    ? (await esbuild().transform(RUNTIME_SOURCE, { minifyWhitespace: true })).code
    : RUNTIME_SOURCE;
  const globals = (keepsNames ? NAME_GLOBAL : "") + (await declareImplicitGlobals(linked));
  return runtime + globals + code.replaceAll(NAME_CALL, "(globalThis.__offhandName||Object)");
}
