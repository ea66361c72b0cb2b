// The bundle of a confined run's outer process.
export { confinedBuilds } from "./builds.ts";
export { grantsOf } from "./grants.ts";
export { runWithPermission } from "./permission.ts";
export { keepCode } from "./planning.ts";
export { runScript } from "./script.ts";
export { runTool } from "./tool.ts";
