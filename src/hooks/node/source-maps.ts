import { Module } from "node:module";

let isEnabled = false;

/** So that stack traces point at the lines of the source. Packages' maps stay unread where Node allows, for speed. */
export function enableSourceMaps(): void {
  if (isEnabled || process.sourceMapsEnabled) return;
  isEnabled = true;
  if (Module.setSourceMapsSupport) Module.setSourceMapsSupport(true, { nodeModules: false, generatedCode: false });
  else process.setSourceMapsEnabled(true);
}
