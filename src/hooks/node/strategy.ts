// All that depends on whether somebody else hooks the runtime too. alone.ts and beside-others.ts are the two ways.
import type { LoadFnOutput, ResolveFnOutput } from "node:module";
import type { Import } from "../../plan/import-error.ts";
import type { ImportKind } from "../../specifier/scan.ts";
import type { Loading, Resolving } from "./chain.ts";
import type { ResolutionCache } from "./resolution-cache.ts";

export interface OthersAnswer {
  /** It stands. */
  result?: ResolveFnOutput;
  /** A file that they supply to `require`. */
  file?: string;
  /** What Node's own search gave. It serves where the plan has nothing better. */
  fallback?: ResolveFnOutput;
  /** Why they have no answer. They are not asked the same again. */
  error?: unknown;
}

export interface Strategy {
  /** Whether offhand may leave out, or put off, a step that only another hook would notice. */
  takesShortcuts: boolean;
  remembered(kind: ImportKind): ResolutionCache | undefined;
  askAboutPath(specifier: string, parentURL: string | undefined): Resolving<OthersAnswer>;
  askAboutName(asked: Import, parentURL: string): Resolving<OthersAnswer>;
  /** `next` ends in offhand's patch of `require`. */
  resolveRequired(specifier: string, parentURL: unknown, next: () => ResolveFnOutput): ResolveFnOutput;
  /** Gives the whole result where another hook compiles the file, or the text where one has had a say in it. */
  askAboutSource(url: string, format: LoadFnOutput["format"]): Loading<{ result?: LoadFnOutput; text?: string }>;
  /** Whether the module at that URL may be another's wrapper, and not the file that the URL names. */
  mayBeWrapper(url: string): boolean;
}
