// Loads the core for the command and for the preload. It is bundled into both, so it stays tiny.

import { loadKeepingCode } from "./cache/kept-code.ts";

export const loadCore = (folder: string): typeof import("./core.ts") => loadKeepingCode(folder, "core.cjs");
