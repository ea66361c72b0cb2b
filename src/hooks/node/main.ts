// Has Node start a script in its own module system.
import Module from "node:module";
import { extname } from "node:path";
import { releaseChannel } from "../children/channel.ts";
import type { Session } from "../session.ts";
import { ENTRY_STUB } from "./resolve.ts";

/** Node would take any name but `.mjs` for CommonJS, and knows no TypeScript under `"type": "module"`. */
function needsStub(session: Session, file: string): boolean {
  if (!session.isCompiled(file)) return session.files.get(file)?.format === "module" && extname(file) !== ".mjs";
  try {
    return session.hasUnreadableScope || session.compile(file).format === "module";
  } catch {
    // The load will tell.
    return true;
  }
}

/** `file` must be the session's entry. In a tick of its own, the script has no frames of ours in its stack traces. */
export function runMain(session: Session, file: string): void {
  releaseChannel();
  process.nextTick(Module.runMain, needsStub(session, file) ? ENTRY_STUB : file);
}
