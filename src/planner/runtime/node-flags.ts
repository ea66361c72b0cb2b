// Which of a shebang's flags a Node has.
import { execFileSync } from "node:child_process";
import { isFields } from "../../base/data.ts";
import { filterNodeOptions, nameOfFlag } from "../../base/runtime/node-flags.ts";
import { IS_BUN } from "../../base/runtime/version.ts";
import type { Shebang } from "../../project/shebang.ts";

/** Only that Node can tell which flags its V8 has. */
export function isFlagOf(node: string, flag: string): boolean {
  if (!IS_BUN && node === process.execPath && process.allowedNodeEnvironmentFlags.has(nameOfFlag(flag))) return true;
  try {
    execFileSync(node, [flag, "--version"], { stdio: "pipe", env: { ...process.env, NODE_OPTIONS: "" } });
    return true;
  } catch (error) {
    return !(isFields(error) && /bad option|invalid negation/.test(String(error.stderr)));
  }
}

type Flags = Pick<Shebang, "nodeFlags" | "env">;

/** Node would refuse to start with one that it lacks, such as a flag of ts-node or of an older Node. */
export function withoutUnknownFlags(
  { nodeFlags, env }: Flags,
  node: string,
  script: string,
  warn: (warning: string) => void,
): Flags {
  const isKnown = (flag: string): boolean => {
    const isFlag = isFlagOf(node, flag);
    if (!isFlag) warn(`${script}:1: this Node has no flag ${nameOfFlag(flag)}, which the shebang names; ignored`);
    return isFlag;
  };
  const options = env.NODE_OPTIONS && filterNodeOptions(env.NODE_OPTIONS, isKnown);
  return { nodeFlags: nodeFlags.filter(isKnown), env: options === undefined ? env : { ...env, NODE_OPTIONS: options } };
}
