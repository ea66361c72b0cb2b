// Loads offhand's own bundles with the runtime's compiled code, since compiling them costs more than running them.

import { readFileSync } from "node:fs";
import { createRequire, Module } from "node:module";
import { sep } from "node:path";
import { BUILD } from "../build-info.ts";
import { memoized } from "../data.ts";
import { fingerprint } from "../hash/fingerprint.ts";
import { loadBunCode } from "./bun-bytecode.ts";
import { readChecked } from "./checked-records.ts";

/** V8's bytes, or the source for Bun to compile. */
export type FreshCode = { name: string; bytes: Buffer } | { name: string; source: string };

export interface Bundle<Exports> {
  exports: Exports;
  /**
   * Set where no code was kept, or only partial code. Node's own compile cache lacks the functions that have run since;
   * this has them. `isPartial` is for a run that did not need the ones that matter most, and gives nothing a second time.
   */
  freshCode?(isPartial?: boolean): FreshCode | undefined;
}

type Body = (module: Module, require: (id: string) => unknown, folder: string) => void;

/** The files with a bundle's compiled code start with this. */
export function codeNameOf(folder: string, bundle: string): string {
  const runtime = `${process.version} ${process.versions.bun} ${process.arch}`;
  return `${bundle}-${fingerprint(`${BUILD} ${runtime} ${folder}`)}`;
}

/** `folder` holds the bundle, and `codeFolder` perhaps its code. */
export function loadBundle<Exports>(folder: string, bundle: string, codeFolder: string): Bundle<Exports> {
  const filename = folder + sep + bundle;
  const ownRequire = createRequire(filename);
  if (ownRequire.cache[filename]) return { exports: ownRequire(filename) };
  const name = codeNameOf(folder, bundle);
  const source = (): string => `(function (module, require, __dirname) {${readFileSync(filename, "utf8")}\n})`;
  const run = (body: Body): Exports => {
    const loaded = Object.assign(new Module(filename), { filename, loaded: true });
    // A bundle asks for the same built-in once for each of its source files.
    const required = new Map<string, unknown>();
    const requireOnce = (id: string): unknown => memoized(required, id, () => ownRequire(id));
    body(loaded, Object.assign(requireOnce, { resolve: ownRequire.resolve }), folder);
    ownRequire.cache[filename] = loaded;
    return loaded.exports;
  };
  if (process.versions.bun) {
    // Bun would watch the kept code too, and restart the script when a prune takes it.
    if (process.execArgv.some((flag) => flag === "--watch" || flag === "--hot"))
      return { exports: ownRequire(filename) };
    const body = loadBunCode<Body>(codeFolder + sep + name, ownRequire);
    if (body) return { exports: run(body) };
    return { exports: ownRequire(filename), freshCode: () => ({ name, source: source() }) };
  }
  const { Script }: typeof import("node:vm") = require("node:vm");
  // The last byte says whether it is partial.
  const kept = readChecked(codeFolder + sep + name);
  const script = new Script(source(), { filename, cachedData: kept?.subarray(0, -1) });
  const exports = run(script.runInThisContext());
  const isUsed = kept !== undefined && !script.cachedDataRejected;
  if (isUsed && !kept.at(-1)) return { exports };
  const freshCode = (isPartial = false): FreshCode | undefined =>
    isUsed && isPartial
      ? undefined
      : { name, bytes: Buffer.concat([script.createCachedData(), Buffer.of(Number(isPartial))]) };
  return { exports, freshCode };
}
