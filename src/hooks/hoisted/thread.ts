// The hook of a Node that runs its hooks in another thread.
import type { ResolveHook } from "node:module";
import { hoistedContext } from "./folders.ts";

export const resolve: ResolveHook = async (specifier, context, next) => {
  const asked = { ...context };
  try {
    return await next(specifier, context);
  } catch (error) {
    return next(specifier, hoistedContext(error, specifier, asked));
  }
};
