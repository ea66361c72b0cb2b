import runtime from "./runtime/runtime.ts?text";

export const RUNTIME = "__offhand";

/** The top of every bundle. esbuild's output looks for a `require`. */
export const PRELUDE = `import { createRequire as __offhand_createRequire } from "node:module";
const require = __offhand_createRequire(import.meta.url), ${RUNTIME} = ${runtime}(require);
`;
