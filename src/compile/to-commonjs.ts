import { urlOf } from "../base/startup/index.ts";
import { type Edit, edited } from "../syntax/edits.ts";
import { parseOutput } from "../syntax/tree.ts";
import { runEsbuild } from "./esbuild.ts";
import type { Output } from "./model.ts";
import { UNWRAPPING } from "./rules/default-import.ts";
import interop from "./runtime/interop.ts?text";

/** It takes the place of esbuild's helper, which has a rule of its own for a default import. */
const AS_NAMESPACE = `var __offhand_interop = ${interop}, __offhand_asNamespace = (all) => __offhand_interop.namespaceOf(all, () => __offhand_interop.defaultOf(all, ${JSON.stringify(UNWRAPPING)}));`;

/** Turns an ES module into CommonJS. Throws on a top-level await. */
export function toCommonJs(file: string, code: string, isStrict: boolean): Output {
  const define = {
    "import.meta.url": JSON.stringify(urlOf(file)),
    "import.meta.filename": "__filename",
    "import.meta.dirname": "__dirname",
    "import.meta.main": "__offhand_isMain",
  };
  const banner = `${isStrict ? '"use strict";' : ""}var __offhand_isMain = require.main === module;`;
  const output = runEsbuild(file, code, "js", {}, { format: "cjs", define, banner });
  if (!output.code.includes("__toESM")) return output;
  const tree = parseOutput(output.code);
  const calls = tree.referencesNamed("__toESM");
  const atBannerEnd = { start: banner.length, end: banner.length };
  return {
    ...output,
    code: edited(tree, [[atBannerEnd, AS_NAMESPACE], ...calls.map((node): Edit => [node, "__offhand_asNamespace"])]),
  };
}
