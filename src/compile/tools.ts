// A bundle of its own, which a run loads only after an edit.
export { hasBlocks } from "../project/script-blocks.ts";
export { compileSource } from "./compile.ts";
export { registrationPoint } from "./evaluated.ts";
export { exportsOfModule } from "./exports.ts";
export { factsOf } from "./facts/facts.ts";
export { summarize } from "./summary.ts";
