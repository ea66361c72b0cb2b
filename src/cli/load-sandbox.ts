import { loadKeepingCode } from "../cache/kept-code.ts";

/** It stands before every confined run, so its compiled code is kept too. */
export const loadSandbox = (): typeof import("../sandbox/index.ts") => loadKeepingCode(__dirname, "sandbox.cjs");
