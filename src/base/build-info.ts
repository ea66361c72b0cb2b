// scripts/build.mjs fills these in.
declare const __VERSION__: string;
declare const __BUILD__: string;

export const VERSION: string = __VERSION__;

/** Changes with any source file, so that nothing remembered by other code is reused. */
export const BUILD: string = __BUILD__;
