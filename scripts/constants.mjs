// The values that src/base/build-info.ts declares, for a bundler's `define`.
import registries from "@pnpm/normalize-registries";

export const constantsFor = (version, build) => ({
  __VERSION__: JSON.stringify(version),
  __BUILD__: JSON.stringify(build),
  __JSR_REGISTRY__: JSON.stringify(registries.DEFAULT_REGISTRIES["@jsr"]),
});
