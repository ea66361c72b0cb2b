// esbuild, for what oxc cannot do: standard decorators, mutable namespaces, and turning an ES module into CommonJS.

import type { TransformFailure, TransformOptions } from "esbuild";
import { type Fields, lazy } from "../base/data.ts";
import { brokenFile, messageOf, OffhandError } from "../base/errors.ts";
import { namesIn } from "../syntax/expressions.ts";
import type { Syntax } from "../syntax/parsers.ts";
import { parseFile, parseOutput } from "../syntax/tree.ts";
import { type Output, usesClassicJsx } from "./model.ts";
import { syntaxError } from "./syntax-error.ts";

/** Its synchronous calls would otherwise leave a thread and a process beside the script. */
const esbuild = lazy((): typeof import("esbuild") => {
  const before = process.env.ESBUILD_WORKER_THREADS;
  process.env.ESBUILD_WORKER_THREADS = "0";
  // It notes the working directory as it loads, and starts in that. The script may remove its own.
  const { cwd } = process;
  process.cwd = () => __dirname;
  try {
    return require("esbuild");
  } finally {
    process.cwd = cwd;
    if (before === undefined) delete process.env.ESBUILD_WORKER_THREADS;
    else process.env.ESBUILD_WORKER_THREADS = before;
  }
});

/** esbuild renames to avoid clashes. Its cure breaks functions that are sent elsewhere as text, so it is not always on. */
function hasRenamed(file: string, text: string, code: string): boolean {
  const output = parseOutput(code);
  const made = output
    .nodes(
      "FunctionDeclaration",
      "FunctionExpression",
      "ArrowFunctionExpression",
      "ClassDeclaration",
      "ClassExpression",
    )
    .flatMap((node) => {
      const parent = output.parentOf(node);
      const id = node.id ?? (parent?.type === "VariableDeclarator" && parent.id);
      // Those of its helpers start so.
      return id && id.type === "Identifier" && !id.name.startsWith("__") ? [id.name] : [];
    });
  const written = lazy(() => namesIn(parseFile(file, text)));
  return made.some((name) => !written().has(name));
}

export function runEsbuild(
  file: string,
  text: string,
  syntax: Syntax,
  options: Fields,
  more: TransformOptions = {},
): Output {
  const { jsx, ...compilerOptions } = options;
  const all: TransformOptions = {
    loader: syntax,
    platform: "node",
    target: `node${process.versions.node.replace(/-.*/, "")}`,
    charset: "utf8",
    sourcemap: "external",
    sourcesContent: false,
    jsx: usesClassicJsx(options) ? "transform" : "automatic",
    jsxDev: jsx === "react-jsxdev",
    tsconfigRaw: { compilerOptions },
    logLevel: "silent",
    ...more,
  };
  try {
    const plain = esbuild().transformSync(text, all);
    const { code, map } = hasRenamed(file, text, plain.code)
      ? esbuild().transformSync(text, { ...all, keepNames: true })
      : plain;
    return { code, mappings: JSON.parse(map).mappings };
  } catch (error) {
    const [first] = (error as Partial<TransformFailure>).errors ?? [];
    const wayOut = first?.text.includes("experimental decorators")
      ? 'Set "experimentalDecorators": true in the compilerOptions of a tsconfig.json.'
      : undefined;
    const { line, column = 0, lineText = "" } = first?.location ?? {};
    if (first)
      throw line
        ? syntaxError(file, line, column, lineText, first.text, wayOut)
        : brokenFile(file, undefined, first.text, wayOut);
    const problem = `esbuild could not compile ${file}: ${messageOf(error)}`;
    throw new OffhandError("internal", problem, "Reinstall offhand with its optional dependencies.");
  }
}

/** Throws for JavaScript that does not parse, which a run leaves to the runtime. */
export function checkSyntax(file: string, text: string): void {
  runEsbuild(file, text, "jsx", {});
}
