// A facade is a data: URL, so that it needs no load hook.
import type { LoadFnOutput } from "node:module";

const MARK = "data:text/javascript,/*offhand*/";

export const isFacade = (url: string | undefined): boolean => url?.startsWith(MARK) ?? false;

/** `target` is what `import.meta.resolve` is to give for it. */
export const facadeUrl = (source: string, target = ""): string =>
  `${MARK}${encodeURIComponent(source)}#${encodeURIComponent(target)}`;

/** Other hooks are not to see it. */
export const loadFacade = (url: string): LoadFnOutput => ({
  format: "module",
  source: decodeURIComponent(url.slice(MARK.length, url.indexOf("#"))),
  shortCircuit: true,
});

export const withoutFacade = (url: string): string =>
  isFacade(url) ? decodeURIComponent(url.split("#")[1] ?? "") : url;
