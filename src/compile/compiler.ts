// Gives a source's compiled form from the cache, and loads the transformers only where that has none.

import { BUILD } from "../base/build-info.ts";
import { fingerprint } from "../base/hash/fingerprint.ts";
import { RUNTIME } from "../base/runtime/version.ts";
import { type Bundle, loadBundle, storeCode } from "../base/startup/index.ts";
import { areaIn } from "../cache/area.ts";
import type { Cache } from "../cache/cache.ts";
import type { CompiledModule, Format, SourceSettings } from "./model.ts";

/** It holds the very text that was compiled, so no clock or file time has to be trusted. */
interface CompiledRecord {
  text: string;
  settings: string;
  module: CompiledModule;
}

type Tools = typeof import("./tools.ts");

export class Compiler {
  readonly #cache: Cache;
  readonly #records = new Map<string, CompiledRecord>();

  #bundle: Bundle<Tools> | undefined;

  constructor(cache: Cache) {
    this.#cache = cache;
  }

  get tools(): Tools {
    this.#bundle ??= loadBundle<Tools>(__dirname, "compiler.cjs", areaIn(this.#cache.writable, "code"));
    return this.#bundle.exports;
  }

  /** For after an edit, by when the functions that the next edit needs have run. */
  keepCode(): void {
    if (this.#bundle?.freshCode) storeCode(this.#cache, this.#bundle.freshCode());
  }

  /** `format` overrules the file's own. Throws for a syntax error. */
  compile(file: string, text: string, given: SourceSettings, format?: Format): CompiledModule {
    const key = format ? `${format} ${file}` : file;
    const settings = JSON.stringify(given);
    const ifCurrent = (record?: CompiledRecord): CompiledRecord | undefined =>
      record?.text === text && record.settings === settings ? record : undefined;
    const loaded = ifCurrent(this.#records.get(key));
    if (loaded) return loaded.module;
    // One record for each file, so that edits do not pile up.
    const name = fingerprint(`${BUILD} ${RUNTIME} ${key}`);
    let record = this.#cache.readRecord("compiled", name, (json) => ifCurrent(JSON.parse(json)));
    if (!record) {
      record = { text, settings, module: this.tools.compileSource(file, text, given, format) };
      this.#cache.writeRecord("compiled", name, JSON.stringify(record));
    }
    this.#records.set(key, record);
    return record.module;
  }

  /** What the file was last compiled to in this thread. */
  last(file: string): CompiledModule | undefined {
    return this.#records.get(file)?.module;
  }
}
