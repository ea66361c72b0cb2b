// The last stage: how long the others' results hold, and keeping them.
import type { Cache } from "../../cache/cache.ts";
import { liveLeases } from "../../cache/leases.ts";
import { sweepCache } from "../../cache/upkeep/prune.ts";
import type { Installer } from "../../install/installer.ts";
import type { StoredPlan } from "../../plan/plan.ts";
import { remember } from "../../plan/store.ts";
import type { Project } from "../../project/project.ts";
import type { PlanConditions } from "../record.ts";

export interface Recording {
  conditions(): PlanConditions;
  remember(key: string, stored: StoredPlan): void;
  /** Clears away the leases of killed runs, and old records. */
  sweep(): void;
}

export function recordingWith(
  { files, tsconfigs }: Project,
  installer: Pick<Installer, "choices" | "expires" | "entries">,
  cache: Cache,
  now: number,
): Recording {
  return {
    conditions: () => ({
      stamps: { ...files.stamps, ...installer.choices.stamps() },
      expires: installer.expires,
      warnings: [...tsconfigs.warnings, ...files.warnings],
      hasDownloaded: installer.entries.created.size > 0,
    }),
    remember(key, stored) {
      if ((stored.plan.expires ?? Number.POSITIVE_INFINITY) > now) remember(cache, key, stored);
    },
    sweep() {
      liveLeases(cache.writable);
      sweepCache(cache, now);
    },
  };
}
