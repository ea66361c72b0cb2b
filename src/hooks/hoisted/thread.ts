// The hook of a Node that runs its hooks in another thread.
import type { ResolveHook } from "node:module";
import { retryIn } from "./folders.ts";

let folders: string[] = [];

export function initialize(given: string[]): void {
  folders = given;
}

export const resolve: ResolveHook = async (specifier, context, next) => {
  const retry = retryIn(folders, specifier, context);
  if (!retry) return next(specifier, context);
  try {
    return await next(specifier, context);
  } catch (error) {
    return next(specifier, retry(error));
  }
};
