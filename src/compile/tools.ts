// A bundle of its own, which a run loads only after an edit.
export { exportsOfModule } from "./bindings.ts";
export { compileSource } from "./compile.ts";
export { summarize } from "./summary.ts";
