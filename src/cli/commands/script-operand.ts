import { extname } from "node:path";
import { usageError } from "../../base/errors.ts";
import { isWebAddress, readText } from "../../base/text.ts";
import type { RunContext } from "../../plan/plan.ts";
import { parseShebang } from "../../project/shebang.ts";
import { copyScript } from "../../script-copy/copy.ts";
import { isSourceFile } from "../../specifier/extensions.ts";
import { parseFile } from "../../syntax/tree.ts";
import { findScript } from "../find-script.ts";

/** For a file, a URL, or `-` for stdin. */
export const contextOf = async (target: string): Promise<RunContext> =>
  target === "-" || isWebAddress(target) ? copyScript(target, undefined) : findScript(target);

/** A file whose name does not say so is a script if its shebang does, or if it reads as a program. */
function isScript(file: string): boolean {
  if (isSourceFile(file)) return true;
  const text = readText(file);
  if (parseShebang(text) || /^#!.*\boffhand\b/.test(text)) return true;
  if (text.trim() === "") return extname(file) === "";
  const tree = parseFile(file, text);
  return (
    !tree.error &&
    tree.nodes("CallExpression", "ImportDeclaration", "ImportExpression", "VariableDeclaration").length > 0
  );
}

/** For a command that writes a comment into it. */
export function scriptToEdit(written: string): RunContext {
  const context = findScript(written);
  if (isScript(context.script as string)) return context;
  throw usageError(
    `${context.script} is no JavaScript or TypeScript, and is unchanged`,
    "Name the script first, as in `offhand add main.ts zod`.",
  );
}
