// Makes a program of the linker's output.
import type { TransformOptions } from "esbuild";
import { type Edit, edited } from "../syntax/edits.ts";
import { isAssigned } from "../syntax/expressions.ts";
import { parseOutput, type Tree } from "../syntax/tree.ts";
import { esbuild } from "./esbuild.ts";
import { PRELUDE, RUNTIME } from "./prelude.ts";

function implicitGlobalsIn(tree: Tree): string[] {
  const assigned = tree.nodes("Identifier").filter((node) => tree.isGlobal(node) && isAssigned(tree, node));
  return [...new Set(assigned.map(({ name }) => name))];
}

/**
 * esbuild keeps names with calls to a helper. Those inside a function must do without it too, since the function's
 * text may be sent to a browser or a worker.
 */
function withoutNameHelper(tree: Tree): Edit[] {
  const [helper] = tree
    .nodes("VariableDeclarator")
    .flatMap(({ id }) => (id.type === "Identifier" && id.name === "__name" ? [id] : []));
  return helper ? tree.referencesTo(helper).map((node) => [node, "(globalThis.__offhandName||Object)"]) : [];
}

export async function finishProgram(linked: string, minify: boolean): Promise<string> {
  const tree = parseOutput(linked);
  const [globals, edits] = [implicitGlobalsIn(tree), withoutNameHelper(tree)];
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
    esbuild().transform(PRELUDE + setUp.join(""), { ...options, minifyWhitespace: minify }),
    esbuild().transform(edited(tree, edits), { ...options, format: "esm", minify }),
  ]);
  return parts.map(({ code }) => code).join("");
}
