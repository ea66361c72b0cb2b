// node:url is loaded on first use, because Bun takes most of a millisecond over it and seldom needs it.
let loaded: typeof import("node:url") | undefined;

const urls = (): typeof import("node:url") => {
  loaded ??= require("node:url") as typeof import("node:url");
  return loaded;
};

export const urlOf = (path: string): string => urls().pathToFileURL(path).href;

export const pathOf = (url: string | URL): string => urls().fileURLToPath(url);
