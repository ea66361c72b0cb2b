// Text to an ESTree program: with oxc's addon, or with Babel on a machine for which oxc has none.
import type { ParserPlugin } from "@babel/parser";
import type { Comment, OxcError, ParserOptions, Program } from "oxc-parser";
import { lazy } from "../base/data.ts";
import { messageOf } from "../base/errors.ts";
import { loadOxcAddon } from "../base/runtime/oxc-addon.ts";

export type Syntax = "js" | "jsx" | "ts" | "tsx";

export interface Parsed {
  /** Empty after an error from which the parser could not recover. */
  program: Program;
  comments: Comment[];
  error?: string;
}

export type Parser = (text: string, syntax: Syntax, sourceType: "module" | "commonjs") => Parsed;

interface Addon {
  parseSync(
    file: string,
    text: string,
    options: ParserOptions,
  ): { program: string; comments: Comment[]; errors: OxcError[] };
}

const addon = lazy(() => loadOxcAddon<Addon>("parser"));

export const parseWithBabel: Parser = (text, syntax, sourceType) => {
  const { parse }: typeof import("@babel/parser") = require("@babel/parser");
  const plugins: ParserPlugin[] = [
    ["estree", { classFeatures: true }],
    ...(["decorators", "decoratorAutoAccessors", "deprecatedImportAssert"] as const),
    ...(syntax.startsWith("ts") ? (["typescript"] as const) : []),
    ...(syntax.endsWith("x") ? (["jsx"] as const) : []),
  ];
  const options = { sourceType, plugins, errorRecovery: true, attachComment: false, createImportExpressions: true };
  try {
    const { program, comments, errors } = parse(text, { ...options, allowUndeclaredExports: true });
    // Babel knows one kind of decorator at a time.
    const error = errors?.find(({ reasonCode }) => reasonCode !== "UnsupportedParameterDecorator");
    return {
      program: program as unknown as Program,
      comments: (comments ?? []).map(({ type, value, start = 0, end = 0 }) => ({
        ...{ value, start, end },
        type: type === "CommentLine" ? "Line" : "Block",
      })),
      error: error && messageOf(error),
    };
  } catch (error) {
    const program: Program = { type: "Program", body: [], sourceType, hashbang: null, start: 0, end: 0 };
    return { program, comments: [], error: messageOf(error) };
  }
};

export const parseWithOxc: Parser = (text, lang, sourceType) => {
  const result = addon()?.parseSync("", text, { lang, sourceType, preserveParens: false });
  if (!result) return parseWithBabel(text, lang, sourceType);
  const error = result.errors.find(({ severity }) => severity === "Error")?.message;
  return { program: JSON.parse(result.program).node, comments: result.comments, error };
};
