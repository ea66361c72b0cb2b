import { onTestFinished } from "vitest";
import { RECORDED, recorded, serve } from "../../scripts/replay-registry.mjs";
import { sandbox } from "./sandbox.ts";

/** A sandbox whose loopback registry replays real packages. */
export async function realSandbox() {
  const { url, log, close } = await serve(recorded(RECORDED));
  onTestFinished(close);
  const box = await sandbox({ registry: { url, drain: () => log.splice(0) } });
  // What the set-up did not record is recorded while offhand waits, and npm's pace must not fail a test.
  box.env.npm_config_fetch_timeout = "900000";
  return box;
}
