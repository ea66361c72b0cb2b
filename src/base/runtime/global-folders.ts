import { Module } from "node:module";
import { IS_BUN } from "./version.ts";

/** Where `require` looks last, as it was at the start: NODE_PATH, ~/.node_modules and the like. */
export const GLOBAL_FOLDERS = IS_BUN ? [] : [...(Module as unknown as { globalPaths: string[] }).globalPaths];
