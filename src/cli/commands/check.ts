import { checkTypes } from "../../types/check.ts";
import { print } from "../print.ts";
import { contextOf } from "./script-operand.ts";
export async function checkCommand(scripts: string[]): Promise<void> {
  for (const script of scripts) {
    const { isSound, report, version } = await checkTypes(
      await contextOf(script),
      Boolean(process.stdout.isTTY) && !process.env.NO_COLOR,
    );
    print(isSound ? `${script}: no type errors (TypeScript ${version})` : report);
    if (!isSound) process.exitCode = 1;
  }
}
