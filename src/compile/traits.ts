// What a source says about how it is to be run, besides its imports.
import { parseShebang, type Shebang } from "../project/shebang.ts";
import { type RuntimeUse, runtimeUseOf } from "./runtime-use.ts";
import { commentedVersions } from "./zx.ts";

export interface Traits extends RuntimeUse {
  shebang?: Shebang;
  /** Of a zx script, by package. */
  versions?: Record<string, string>;
}

export function traitsOf(file: string, text: string): Traits {
  const shebang = parseShebang(text);
  const versions = shebang?.interpreter === "zx" ? commentedVersions(text) : undefined;
  return { ...runtimeUseOf(file, text), shebang, versions };
}
