// Loads offhand's own bundles with V8's compiled code, since compiling them costs more than running them.
import { readFileSync } from "node:fs";
import { createRequire, Module } from "node:module";
import { sep } from "node:path";
import { Script } from "node:vm";
import { BUILD } from "./build-info.ts";
import { fingerprint } from "./fingerprint.ts";

export interface Bundle<Exports> {
  exports: Exports;
  /** Set where no code was kept. Node's own compile cache lacks the functions that have run since; this has them. */
  freshCode?(): { name: string; bytes: Buffer };
}

/** V8 crashes on damaged code, and a checksum would mean loading node:zlib. So the code is kept twice over. */
function readCode(file: string): Buffer | undefined {
  try {
    const bytes = readFileSync(file);
    const half = bytes.subarray(0, bytes.length >> 1);
    return half.equals(bytes.subarray(half.length)) ? half : undefined;
  } catch {
    return undefined;
  }
}

/** `folder` holds the bundle, and `codeFolder` perhaps its code. */
export function loadBundle<Exports>(folder: string, bundle: string, codeFolder: string): Bundle<Exports> {
  const filename = folder + sep + bundle;
  const ownRequire = createRequire(filename);
  if (ownRequire.cache[filename]) return { exports: ownRequire(filename) };
  const name = `${bundle}-${fingerprint(`${BUILD} ${process.versions.bun ?? process.version} ${process.arch} ${folder}`)}`;
  const cachedData = readCode(codeFolder + sep + name);
  const source = `(function (module, require, __dirname) {${readFileSync(filename, "utf8")}\n})`;
  const script = new Script(source, { filename, cachedData });
  const loaded = Object.assign(new Module(filename), { filename, loaded: true });
  script.runInThisContext()(loaded, ownRequire, folder);
  ownRequire.cache[filename] = loaded;
  if (cachedData && !script.cachedDataRejected) return { exports: loaded.exports };
  const freshCode = (): { name: string; bytes: Buffer } => {
    const code = script.createCachedData();
    return { name, bytes: Buffer.concat([code, code]) };
  };
  return { exports: loaded.exports, freshCode };
}
