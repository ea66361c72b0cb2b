import { lazy } from "../base/data.ts";

export const esbuild = lazy((): typeof import("esbuild") => require("esbuild"));
