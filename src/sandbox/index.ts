// The bundle of a confined run's outer process.

export { keepCode } from "../cache/kept-code.ts";
export { confinedBuilds } from "./builds.ts";
export { grantsOf } from "./grants.ts";
export { runWithPermission } from "./permission.ts";
export { runScript } from "./script.ts";
export { runTool } from "./tool.ts";
