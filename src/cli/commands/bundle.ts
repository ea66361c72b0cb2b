import { relative, resolve } from "node:path";
import { usageError } from "../../base/errors.ts";
import { statOf } from "../../base/paths.ts";
import { formatSize } from "../../base/text.ts";
import { bundle } from "../../bundle/bundle.ts";
import { summaryOf } from "../../bundle/report.ts";
import type { CommandFlags } from "../flags.ts";
import { print } from "../print.ts";
import { contextOf } from "./script-operand.ts";

export async function bundleCommand([script = ""]: string[], flags: CommandFlags): Promise<void> {
  const written = flags.get("--out");
  if (!written) throw usageError("`offhand bundle` needs --out", `Run \`offhand bundle ${script} --out bundle.mjs\`.`);
  const out = resolve(written);
  const minify = flags.has("--minify") && !/^(false|0)$/.test(flags.get("--minify") ?? "");
  const { contents, needs } = await bundle(await contextOf(script), out, { minify, include: flags.all("--include") });
  const summary = summaryOf(contents, relative(process.cwd(), out), formatSize(statOf(out)?.size ?? 0));
  print([...summary, ...(needs ? [`It needs ${needs}.`] : [])].join("\n"));
}
