import { relative } from "node:path";
import { counted } from "../../base/text.ts";
import { writeTypes } from "../../types/types.ts";
import { findScript } from "../find-script.ts";
import { print } from "../print.ts";

export async function typesCommand(scripts: string[]): Promise<void> {
  for (const script of scripts) {
    const { count, changed } = await writeTypes(findScript(script), script);
    const files = changed.map((path) => relative(process.cwd(), path)).join(" and ");
    print(`${script}: types for ${counted(count, "import")}; ${files ? `wrote ${files}` : "nothing to change"}`);
  }
}
