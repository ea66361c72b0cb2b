// Makes a program of the linker's output.
import type { TransformOptions } from "esbuild";
import { type Edit, edited } from "../syntax/edits.ts";
import { isAssigned } from "../syntax/expressions.ts";
import { parseOutput, type Tree } from "../syntax/tree.ts";
import { esbuild } from "./esbuild.ts";
import { prelude, RUNTIME } from "./prelude.ts";

function implicitGlobalsIn(tree: Tree): string[] {
  const assigned = tree.nodes("Identifier").filter((node) => tree.isGlobal(node) && isAssigned(tree, node));
  return [...new Set(assigned.map(({ name }) => name))];
}

/** esbuild calls helpers of its own. A function must do without them, since its text may be sent to a browser or a worker. */
function withoutHelper(tree: Tree, name: string, replacement: string): Edit[] {
  const [helper] = tree
    .nodes("VariableDeclarator")
    .flatMap(({ id }) => (id.type === "Identifier" && id.name === name ? [id] : []));
  return helper ? tree.referencesTo(helper).map((node) => [node, replacement]) : [];
}

export async function finishProgram(linked: string, minify: boolean): Promise<string> {
  const tree = parseOutput(linked);
  const [globals, edits] = [
    implicitGlobalsIn(tree),
    withoutHelper(tree, "__name", "(globalThis.__offhandName||Object)"),
  ];
  const setUp = [
    edits.length > 0 ? `${RUNTIME}.keepNames();\n` : "",
    globals.length > 0 ? `${RUNTIME}.declareGlobals(${JSON.stringify(globals)});\n` : "",
  ];
  // Node prints the whole line of an uncaught error.
  const options: TransformOptions = {
    platform: "node",
    target: "node20.17",
    lineLimit: minify ? 500 : 0,
    logLevel: "silent",
  };
  const parts = await Promise.all([
    esbuild().transform(prelude() + setUp.join(""), { ...options, minifyWhitespace: minify }),
    esbuild().transform(edited(tree, [...edits, ...withoutHelper(tree, "__require", "require")]), {
      ...options,
      format: "esm",
      minify,
    }),
  ]);
  return parts.map(({ code }) => code).join("");
}
