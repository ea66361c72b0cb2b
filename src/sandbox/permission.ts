// Node's own `--permission`. The script is planned outside, so the user has to grant only the script's own files.

import { OffhandError, usageError } from "../base/errors.ts";
import { say } from "../base/output.ts";
import { covers } from "../base/paths.ts";
import { isPermissionFlag } from "../base/runtime/grants.ts";
import { nameOfFlag, valueOfFlag } from "../base/runtime/node-flags.ts";
import { HAS_SYNC_HOOKS } from "../base/runtime/version.ts";
import { readSettings } from "../base/settings.ts";
import { readText } from "../base/text.ts";
import { handOver, thisRuntime } from "../hooks/children/handover.ts";
import type { RunScripts } from "../install/build.ts";
import type { RunContext, ShebangFlags } from "../plan/plan.ts";
import { NO_SHEBANG_FLAGS } from "../plan/plan.ts";
import { isFlagOf } from "../planner/runtime/node-flags.ts";
import { parseShebang } from "../project/shebang.ts";
import { resolveGranted } from "./grants.ts";
import { planOutside } from "./planning.ts";

/** Any other flag may read or write a file, or load code, before Node's checks apply. */
const HARMLESS_FLAG =
  /^--(no-warnings|(no|trace|throw|pending)-deprecation|trace-(warnings|uncaught)|disable-warning|enable-source-maps|conditions|expose[-_]gc|max[-_](old|semi)[-_]space[-_]size|stack[-_]size|unhandled-rejections|import|require|title|experimental-(vm-modules|modules|json-modules|fetch|websocket|detect-module|require-module))$/;
const RISKY_VARIABLE =
  /^(NODE_(?!ENV$|NO_WARNINGS$)|_*OFFHAND_|LD_|DYLD_|OPENSSL_|SSL_|GCONV_|GLIBC_|UV_|LOCPATH$|PATH$)/;

/** Less what could widen the user's grants. */
function narrowed({ nodeFlags, env }: ShebangFlags, warn: (ignored: string[]) => void): Omit<ShebangFlags, "bunFlags"> {
  const isHarmless = (flag: string): boolean => HARMLESS_FLAG.test(nameOfFlag(flag));
  const risky = Object.keys(env).filter((name) => RISKY_VARIABLE.test(name));
  const ignored = [
    ...nodeFlags.filter((flag) => !isHarmless(flag) && !isPermissionFlag(flag)).map(nameOfFlag),
    ...risky,
  ];
  if (ignored.length > 0) warn(ignored);
  return {
    nodeFlags: nodeFlags.filter(isHarmless),
    env: Object.fromEntries(Object.entries(env).filter(([name]) => !risky.includes(name))),
  };
}

const refuseBuild: RunScripts = async ({ id }) => {
  const wayOut = "If you trust it, run `offhand fetch` on the script first. Or use --sandbox, which confines it.";
  throw new OffhandError(
    "build",
    `--permission could not hold the install script of ${id}, so offhand stopped before it began`,
    wayOut,
  );
};

/** With such grants the process can plan for itself, and so fetch a computed import. */
function mayPlanInside(flags: string[], cacheRoot: string): boolean {
  const writable = flags.filter((flag) => nameOfFlag(flag) === "--allow-fs-write").map(valueOfFlag);
  return flags.includes("--allow-worker") && covers(writable.map(resolveGranted), cacheRoot);
}

/** `argv` is the script as the user wrote it, and its arguments. */
export async function runWithPermission(context: RunContext, flags: string[], argv: string[]): Promise<never> {
  const { script = "", cacheRoot } = context;
  const { nodeFlags, env } = narrowed(parseShebang(readText(script)) ?? NO_SHEBANG_FLAGS, (ignored) => {
    if (!readSettings(context.env).silent)
      say(`${script}:1: under --permission, a shebang cannot set ${ignored.join(", ")}; ignored`, "warning");
  });
  const start = (inner: RunContext, read: string[]): Promise<never> => {
    const own = [__dirname, ...read].map((path) => `--allow-fs-read=${path}`);
    const known = nodeFlags.filter((flag) => isFlagOf(process.execPath, flag));
    return handOver(
      { runtime: thisRuntime(), nodeFlags: [...known, ...own, ...flags], bunFlags: [], env },
      inner,
      argv,
    );
  };
  if (mayPlanInside(flags, cacheRoot)) return start(context, []);
  if (!HAS_SYNC_HOOKS && !flags.includes("--allow-worker"))
    throw usageError(
      "this Node runs hooks in a thread, which --permission forbids",
      "Add --allow-worker, or use Node 24.11.1 or later.",
    );
  const { plan, views, seal } = await planOutside(context, refuseBuild);
  if (plan.runtime)
    throw new OffhandError(
      "not-allowed",
      `the script needs ${plan.runtime.file}, and --permission holds only for this Node`,
      "Use --sandbox.",
    );
  const sealed = seal();
  return start({ ...context, sealed }, [...views, sealed, ...(context.copiedFrom ? Object.keys(plan.files) : [])]);
}
