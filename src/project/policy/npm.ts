import type { OtherSource } from "../source.ts";
import { isFalse, isTrue, keysWhere, listOf } from "./setting.ts";
import {
  ageIn,
  buildLists,
  exemptionsFromDefault,
  type Meaning,
  noScripts,
  offline,
  reviewUnless,
  type Table,
} from "./table.ts";

const DAY_IN_SECONDS = 86_400;

/** As in pacote, a value that it does not know is no permission. */
const allows =
  (type: OtherSource["type"]): Meaning =>
  ({ value, origin }) =>
    value !== "all" && {
      sources: [{ origin, types: [type], allows: value === "root" ? "root" : "none", alsoRoot: "override" }],
    };

const allowScriptsField = buildLists({
  approved: ({ value }) => keysWhere(value, isTrue),
  refused: ({ value }) => keysWhere(value, isFalse),
});

export const NPM: Table = {
  tool: "npm",
  approvesFor: "npm",
  places: () => [["npm_config_*"], ["package.json"], [".npmrc", "pnpm's rc"]],
  keys: {
    ignoreScripts: noScripts,
    // A map in package.json, and else a list of approvals as `allow-scripts`.
    allowScripts: (setting, settings) => {
      const hasField = settings.all(settings.key).some(({ source }) => source.format === "package.json");
      const isField = ({ source }: typeof setting): boolean => source.format === "package.json";
      return hasField
        ? allowScriptsField(setting, { ...settings, all: (key) => settings.all(key).filter(isField) })
        : buildLists({ approved: listOf })(setting, settings);
    },
    strictAllowScripts: reviewUnless("dangerouslyAllowAllScripts"),
    allowGit: allows("git"),
    allowRemote: allows("url"),
    allowFile: allows("file"),
    allowDirectory: allows("folder"),
    minReleaseAge: (setting, { all }) => ({
      ages: [
        {
          origin: setting.origin,
          exemptions: listOf(all("minReleaseAgeExclude")[0]),
          ...ageIn(setting, DAY_IN_SECONDS, "days"),
        },
      ],
    }),
    before: ({ value, origin, invalid }, { all }) => {
      const before = Date.parse(String(value));
      const limit = before >= 0 ? { before } : { error: invalid("must be a date such as 2026-01-31") };
      return { ages: [{ origin, exemptions: listOf(all("minReleaseAgeExclude")[0]), ...limit }] };
    },
    minReleaseAgeExclude: exemptionsFromDefault,
    offline,
  },
};
