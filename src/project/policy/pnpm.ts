import { resolve } from "node:path";
import { fieldsOf, textsOf } from "../../base/data.ts";
import { brokenFile } from "../../base/errors.ts";
import type { SettingsFormat } from "../config/settings-source.ts";
import type { Files } from "../files.ts";
import type { ProjectManager } from "../manager.ts";
import { isFalse, isOff, isOn, isTrue, keysWhere, listOf, type Setting } from "./setting.ts";
import {
  ageIn,
  buildLists,
  exemptionsFromDefault,
  frozenFor,
  type Meaning,
  noScripts,
  offline,
  reviewUnless,
  type Table,
  type ToolSettings,
} from "./table.ts";

/** pnpm's own default, which its companions make strict. */
const USUAL_AGE = 86_400;

const SINCE_11: SettingsFormat[] = ["pnpm_config_*", "pnpm's config.yaml"];
const UNTIL_10: SettingsFormat[] = ["npm_config_*", "package.json's pnpm", ".npmrc", "pnpm's rc"];
const PLACES: SettingsFormat[] = [
  "pnpm_config_*",
  "npm_config_*",
  "pnpm-workspace.yaml",
  "package.json's pnpm",
  ".npmrc",
  "pnpm's config.yaml",
  "pnpm's rc",
];

export const isOlderPnpm = (manager?: ProjectManager): boolean =>
  manager?.name === "pnpm" && (manager.major ?? 11) < 11;

/** What the project's pnpm does not read comes last: it can protect, but not loosen. */
function places(manager?: ProjectManager): SettingsFormat[][] {
  const unread = manager?.name !== "pnpm" || !manager.major ? [] : isOlderPnpm(manager) ? SINCE_11 : UNTIL_10;
  return [...PLACES.filter((format) => !unread.includes(format)), ...unread].map((format) => [format]);
}

/** Since 11, pnpm holds its lockfile to these settings too. */
function checksPnpmLock({ source }: Setting, { all, manager }: ToolSettings): boolean {
  const [trustsLock] = all("trustLockfile");
  return trustsLock ? isOff(trustsLock) : !isOlderPnpm(manager) && !UNTIL_10.includes(source.format);
}

const releaseAge: Meaning = (setting, settings) => {
  const [age, strict, ignoresMissing, excluded] = ["", "Strict", "IgnoreMissingTime", "Exclude"].map(
    (companion) => settings.all(`minimumReleaseAge${companion}`)[0],
  );
  if (age ? settings.key !== "minimumReleaseAge" : !isOn(strict) && !isOff(ignoresMissing)) return false;
  return {
    ages: [
      {
        origin: setting.origin,
        ...(age ? ageIn(age, 60, "minutes") : { seconds: USUAL_AGE }),
        exemptions: listOf(excluded),
        isLenient: strict ? !isOn(strict) : !age,
        needsTime: isOff(ignoresMissing),
        checksPnpmLock: checksPnpmLock(setting, settings),
      },
    ],
  };
};

function namesInFile({ value, folder = "" }: Setting, files: Files): string[] {
  const file = resolve(folder, String(value));
  const text = files.text(file);
  try {
    // It may be in a node_modules that pnpm fills first.
    return text === undefined ? [] : textsOf(JSON.parse(text));
  } catch {
    throw brokenFile(file, undefined, "onlyBuiltDependenciesFile must hold a JSON list of names");
  }
}

/** The packages stand in the map itself, or under its `rules`. */
const permitted = ({ value }: Setting, test: (answer: unknown) => boolean): string[] =>
  [value, fieldsOf(value).rules].flatMap((map) => keysWhere(map, test, "build"));

/** That list rules on every package. pnpm 11 no longer reads it. */
const buildsAllButListed = ({ all, manager }: ToolSettings): boolean =>
  all("neverBuiltDependencies").length > 0 && (manager?.major ?? 10) < 11;

export const PNPM: Table = {
  tool: "pnpm",
  places,
  keys: {
    ignoreScripts: noScripts,
    ignoreDepScripts: noScripts,
    allowBuilds: buildLists({
      approved: ({ value }) => keysWhere(value, isTrue),
      refused: ({ value }) => keysWhere(value, isFalse),
    }),
    permissions: buildLists({
      approved: (setting) => permitted(setting, isTrue),
      refused: (setting) => permitted(setting, isFalse),
    }),
    onlyBuiltDependencies: buildLists({ approved: listOf }),
    onlyBuiltDependenciesFile: buildLists({ approved: namesInFile }),
    neverBuiltDependencies: buildLists({ refused: listOf }),
    ignoredBuiltDependencies: buildLists({ refused: listOf }),
    strictDepBuilds: (setting, settings) =>
      !buildsAllButListed(settings) && reviewUnless("dangerouslyAllowAllBuilds")(setting, settings),
    blockExoticSubdeps: (setting, { manager }) => {
      const alsoRoot = isOlderPnpm(manager) ? "lock" : undefined;
      return (
        isOn(setting) && { sources: [{ origin: setting.origin, types: ["git", "url"], allows: "root", alsoRoot }] }
      );
    },
    trustPolicy: (setting, settings) =>
      setting.value !== "off" &&
      isOn(setting) && {
        downgrades: [
          {
            origin: setting.origin,
            exemptions: listOf(settings.all("trustPolicyExclude")[0]),
            ignoreAfter: Number(settings.all("trustPolicyIgnoreAfter")[0]?.value) * 60 || undefined,
            checksPnpmLock: checksPnpmLock(setting, settings),
          },
        ],
      },
    minimumReleaseAge: releaseAge,
    minimumReleaseAgeStrict: releaseAge,
    minimumReleaseAgeIgnoreMissingTime: releaseAge,
    minimumReleaseAgeExclude: exemptionsFromDefault,
    frozenLockfile: frozenFor("pnpm"),
    offline,
  },
};
