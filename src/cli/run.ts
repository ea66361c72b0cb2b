import { resolve } from "node:path";
import { errorFrom } from "../base/errors.ts";
import { fail, say } from "../base/output.ts";
import { IS_BUN } from "../base/runtime/version.ts";
import { readSettings } from "../base/settings.ts";
import { checkBunVersion } from "../hooks/bun/plugin.ts";
import { holdChannel } from "../hooks/children/channel.ts";
import { runMain } from "../hooks/node/main.ts";
import { hookState, start } from "../hooks/start.ts";
import type { HookState } from "../hooks/state.ts";
import type { RunContext } from "../plan/plan.ts";

export function runScript(context: RunContext, written: string, args: string[]): void {
  const script = context.script as string;
  if (IS_BUN) checkBunVersion();
  if (args.includes("--sandbox") && !context.env.OFFHAND_SANDBOX && !readSettings(context.env).silent)
    say(
      "--sandbox after the script is the script's own argument, so there is no sandbox. Put it before the script.",
      "warning",
    );
  holdChannel();
  process.argv.splice(1, process.argv.length, context.copiedFrom ? script : resolve(written), ...args);
  const run = (): void => {
    if (IS_BUN) return void import(script).catch((error) => setImmediate(() => rethrow(error)));
    const { session } = hookState() as HookState;
    const failure = session.files.get(script)?.failure;
    // Node would stumble over a broken package.json before the hook could name the line.
    if (failure) fail(errorFrom(failure));
    process.mainModule = undefined;
    runMain(session, script);
  };
  const waiting = start(context, "command", { entry: script });
  if (waiting) waiting.then(run, fail);
  else run();
}

function rethrow(error: unknown): never {
  throw error;
}
