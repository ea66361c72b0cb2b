// What a source says about how it is to be run, besides its imports.
import { asksForSandbox, parseShebang, type Shebang } from "../project/shebang.ts";
import type { Facts } from "./facts/model.ts";
import type { RuntimeUse } from "./facts/runtime-use.ts";

export interface Traits extends RuntimeUse {
  shebang?: Shebang;
  asksForSandbox?: boolean;
  /** Of a zx script, by package. */
  versions?: Record<string, string>;
}

export function traitsOf(text: string, facts: Facts): Traits {
  const shebang = parseShebang(text);
  return {
    ...facts.runtimeUse,
    shebang,
    asksForSandbox: asksForSandbox(text) || undefined,
    versions: shebang?.interpreter === "zx" ? facts.commentedVersions : undefined,
  };
}
