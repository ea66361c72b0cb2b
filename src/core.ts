// All that a warm run loads, bundled into one file. The entry points are stubs that call these.
export { main } from "./cli/main.ts";
export { threadHooks } from "./hooks/node/async-hooks.ts";
export { preloadByRequire } from "./hooks/node/required.ts";
export { preload } from "./hooks/preload.ts";
export { register, resolve } from "./hooks/programmatic.ts";
export { keepCode } from "./hooks/start.ts";
export { parseSpecifier } from "./specifier/parse.ts";
