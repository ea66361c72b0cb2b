// The bundle that plans for `x`, `task` and `link`, by calling the stages with packages in place of a script's imports.
export { planBins } from "./bins.ts";
export { linkTree, planCommands } from "./links.ts";
export { planPackage } from "./local-package.ts";
