// scripts/build.mjs fills these in.
declare const __VERSION__: string;
declare const __BUILD__: string;
declare const __JSR_REGISTRY__: string;

export const VERSION: string = __VERSION__;

/** Changes with any source file, so that nothing remembered by other code is reused. */
export const BUILD: string = __BUILD__;

/** JSR's npm-compatible registry, as pnpm has it. Only a setting for the scope `@jsr` replaces it. */
export const JSR_REGISTRY: string = __JSR_REGISTRY__;
