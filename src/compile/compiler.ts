// Gives a source's compiled form from the cache, and loads the transformers only where that has none.

import { BUILD } from "../base/build-info.ts";
import { fingerprint } from "../base/hash/fingerprint.ts";
import { RUNTIME } from "../base/runtime/version.ts";
import { type Bundle, loadBundle, storeCode } from "../base/startup/index.ts";
import { areaIn } from "../cache/area.ts";
import type { Cache } from "../cache/cache.ts";
import type { Facts } from "./facts/model.ts";
import type { CompiledModule, Format, SourceSettings } from "./model.ts";

/** It holds the very text that was compiled, so no clock or file time has to be trusted. */
export interface CompiledRecord {
  text: string;
  settings: string;
  value: unknown;
}

type Tools = typeof import("./tools.ts");

export class Compiler {
  readonly #cache: Cache;
  /** Those that this thread has used, by format and file. */
  readonly records = new Map<string, CompiledRecord>();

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
    if (!this.#bundle?.freshCode) return;
    storeCode(this.#cache, this.#bundle.freshCode());
    this.#bundle.freshCode = undefined;
  }

  /** `format` overrules the file's own. Throws for a syntax error. */
  compile(file: string, text: string, settings: SourceSettings, format?: Format): CompiledModule {
    const key = format ? `${format} ${file}` : file;
    return this.#recorded(key, text, JSON.stringify(settings), () =>
      this.tools.compileSource(file, text, settings, format),
    );
  }

  /** For plain JavaScript, which is not compiled. */
  facts(file: string, text: string): Facts {
    return this.#recorded(`facts ${file}`, text, "", () => this.tools.factsOf(file, text));
  }

  #recorded<Value>(key: string, text: string, settings: string, make: () => Value): Value {
    const ifCurrent = (record?: CompiledRecord): CompiledRecord | undefined =>
      record?.text === text && record.settings === settings ? record : undefined;
    let record = ifCurrent(this.records.get(key));
    if (record) return record.value as Value;
    // One record for each file, so that edits do not pile up.
    const name = fingerprint(`${BUILD} ${RUNTIME} ${key}`);
    record = this.#cache.readRecord("compiled", name, (json) => ifCurrent(JSON.parse(json)));
    if (!record) {
      record = { text, settings, value: make() };
      this.#cache.writeRecord("compiled", name, JSON.stringify(record));
    }
    this.records.set(key, record);
    return record.value as Value;
  }

  /** What the file was last compiled to in this thread. */
  last(file: string): CompiledModule | undefined {
    return this.records.get(file)?.value as CompiledModule | undefined;
  }
}
