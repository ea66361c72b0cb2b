// Reads every manager's table, and lays offhand's own flags over the result.

import type { Settings } from "../../base/settings.ts";
import type { SettingsSource } from "../config/settings-source.ts";
import type { Files } from "../files.ts";
import type { ProjectManager } from "../manager.ts";
import { BUN } from "./bun.ts";
import { DENO } from "./deno.ts";
import type { SourceRule } from "./model.ts";
import { mergePolicies, type Policy } from "./model.ts";
import { NPM } from "./npm.ts";
import { PNPM } from "./pnpm.ts";
import { type Setting, settingAt } from "./setting.ts";
import type { Table } from "./table.ts";
import { BERRY, CLASSIC } from "./yarn.ts";

export const TABLES: Table[] = [NPM, PNPM, BERRY, CLASSIC, BUN, DENO];

/** `sources` are nearest first. A project's file approves a build only in `rootFolder`. */
export function readPolicy(
  sources: SettingsSource[],
  files: Files,
  manager?: ProjectManager,
  rootFolder?: string,
): Policy {
  const filled = sources.filter(({ values }) => Object.keys(values).length > 0);
  // pnpm takes no approvals from its global file.
  const isAtRoot = ({ source, folder }: Setting): boolean =>
    source.level === "project" ? folder === rootFolder : source.format !== "pnpm's config.yaml";
  return mergePolicies(
    TABLES.flatMap(({ tool, approvesFor, places, keys }) => {
      const isForeign = manager && approvesFor && manager.name !== approvesFor;
      const mayApprove = (setting: Setting): boolean => !isForeign && isAtRoot(setting);
      const read = places(manager).flatMap((formats) => filled.filter(({ format }) => formats.includes(format)));
      const all = (key: string): Setting[] => read.flatMap((source) => settingAt(source, key, files) ?? []);
      return Object.entries(keys).flatMap(([key, meaning]) => {
        const [setting] = all(key);
        return (setting && meaning(setting, { tool, key, all, mayApprove, manager, files })) || [];
      });
    }),
  );
}

const NO_OTHER_SOURCES: SourceRule = { origin: "--sandbox", types: ["git", "url", "file"], allows: "none" };

/** A flag is the user's last word, so it takes the place of the managers' settings of its kind. */
export function withFlags(policy: Policy, flags: Settings): Policy {
  const { minimumReleaseAge: seconds, minimumReleaseAgeExcludes: exemptions = [], offline, frozenLockfile } = flags;
  const dates = policy.ages.filter(({ before }) => before !== undefined);
  const ages = seconds === undefined ? policy.ages : dates;
  const own = { origin: `--minimum-release-age=${seconds}`, seconds, exemptions: [] };
  return {
    ...policy,
    ages: [own, ...ages].map((rule) => ({ ...rule, exemptions: [...rule.exemptions, ...exemptions] })),
    // These would be fetched with the user's keys and files, and a repository's `prepare` would run outside.
    sources: [...(flags.sandbox ? [NO_OTHER_SOURCES] : []), ...policy.sources],
    offline: offline === undefined ? policy.offline : offline ? [{ origin: "--offline" }] : [],
    frozen: frozenLockfile === undefined ? policy.frozen : frozenLockfile ? [{ origin: "--frozen-lockfile" }] : [],
  };
}
