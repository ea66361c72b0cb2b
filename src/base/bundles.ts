// Loads offhand's own bundles with V8's compiled code, since compiling them costs more than running them.

import { readFileSync } from "node:fs";
import { createRequire, Module } from "node:module";
import { sep } from "node:path";
import { BUILD } from "./build-info.ts";
import { readDoubled } from "./doubled.ts";
import { fingerprint } from "./fingerprint.ts";

export interface Bundle<Exports> {
  exports: Exports;
  /** Set where no code was kept. Node's own compile cache lacks the functions that have run since; this has them. */
  freshCode?(): { name: string; bytes: Buffer };
}

/** `folder` holds the bundle, and `codeFolder` perhaps its code. */
export function loadBundle<Exports>(folder: string, bundle: string, codeFolder: string): Bundle<Exports> {
  const filename = folder + sep + bundle;
  const ownRequire = createRequire(filename);
  // Bun gains nothing by it.
  if (process.versions.bun || ownRequire.cache[filename]) return { exports: ownRequire(filename) };
  const { Script }: typeof import("node:vm") = require("node:vm");
  const name = `${bundle}-${fingerprint(`${BUILD} ${process.version} ${process.arch} ${folder}`)}`;
  const cachedData = readDoubled(codeFolder + sep + name);
  const source = `(function (module, require, __dirname) {${readFileSync(filename, "utf8")}\n})`;
  const script = new Script(source, { filename, cachedData });
  const loaded = Object.assign(new Module(filename), { filename, loaded: true });
  script.runInThisContext()(loaded, ownRequire, folder);
  ownRequire.cache[filename] = loaded;
  if (cachedData && !script.cachedDataRejected) return { exports: loaded.exports };
  return { exports: loaded.exports, freshCode: () => ({ name, bytes: script.createCachedData() }) };
}
