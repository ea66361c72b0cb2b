// The form of a manager's table of protective settings, and the meanings that several managers share.
import type { SettingsFormat } from "../config/settings-source.ts";
import type { Files } from "../files.ts";
import type { ProjectManager } from "../manager.ts";
import type { AgeRule, BuildRule, Policy } from "./model.ts";
import { isOn, listOf, type Setting } from "./setting.ts";

/** What a meaning may consult besides its own setting. */
export interface ToolSettings {
  tool: string;
  /** Each place's value for a key, strongest first. */
  all(key: string): Setting[];
  /** Whether a setting is the user's own or stands at the project's root, so that it may approve a build. */
  mayApprove(setting: Setting): boolean;
  manager?: ProjectManager;
  files: Files;
}

/** `setting` is from the strongest place that has the key. */
export type Meaning = (setting: Setting, settings: ToolSettings & { key: string }) => Partial<Policy> | false;

export interface Table {
  tool: string;
  /** Set where its approvals do not count in another manager's project, whose own list they would widen. */
  approvesFor?: ProjectManager["name"];
  /** The places that it reads, in groups. Within a group, the nearest is the strongest. */
  places(manager?: ProjectManager): SettingsFormat[][];
  keys: Record<string, Meaning>;
}

/** The setting that switches scripts off, if one does. A project's file cannot lift the user's. */
export function forbidding(all: Setting[], forbids: (setting: Setting) => boolean): Setting | undefined {
  const deciding = [all.find(({ source }) => source.level !== "project"), all[0]];
  return deciding.find((setting) => setting && forbids(setting));
}

export const noScripts: Meaning = (_setting, { all, key, tool }) => {
  const found = forbidding(all(key), isOn);
  return found ? { builds: [{ verdict: "refuse", tool, origin: found.origin }] } : false;
};

export const offline: Meaning = (setting) => isOn(setting) && { offline: [{ origin: setting.origin }] };

/** It is about one manager's lockfile, so a variable or the user's file counts only in that manager's projects. */
export const frozenFor =
  (name: ProjectManager["name"]): Meaning =>
  (setting, { manager }) =>
    isOn(setting) &&
    (manager ? manager.name === name : setting.source.level === "project") && {
      frozen: [{ origin: setting.origin, isForProject: true }],
    };

type Listed = (setting: Setting, files: Files) => string[];

/** Refusals add up over all places, while the strongest list of approvals stands alone. */
export const buildLists =
  (lists: { approved?: Listed; refused?: Listed } & Pick<BuildRule, "goesByListedName">): Meaning =>
  (_setting, { all, key, tool, mayApprove, files }) => {
    const { approved, refused, goesByListedName } = lists;
    const rule = (verdict: BuildRule["verdict"], setting: Setting | undefined, listed?: Listed): BuildRule[] => {
      if (!setting || !listed) return [];
      const { origin, folder } = setting;
      return [{ verdict, tool, origin, folder, goesByListedName, packages: listed(setting, files) }];
    };
    return {
      builds: [
        ...all(key).flatMap((setting) => rule("refuse", setting, refused)),
        ...rule("approve", all(key).find(mayApprove), approved),
      ],
    };
  };

/** `allowsAll` is the key with which the tool builds everything, and so leaves nothing to review. */
export const reviewUnless =
  (allowsAll: string): Meaning =>
  (setting, { all, tool }) =>
    isOn(setting) && !isOn(all(allowsAll)[0]) && { builds: [{ verdict: "review", tool, origin: setting.origin }] };

export function ageIn(setting: Setting, secondsInUnit: number, unit: string): Pick<AgeRule, "seconds" | "error"> {
  const amount = Number(setting.value);
  return amount >= 0 ? { seconds: amount * secondsInUnit } : { error: setting.invalid(`must be a number of ${unit}`) };
}

/** Exemptions without an age are for the tool's own default, which offhand's stands in for. */
export const exemptionsFromDefault: Meaning = (setting) => ({
  ages: [{ origin: setting.origin, exemptions: listOf(setting) }],
});
