import { fieldsOf } from "../../base/data.ts";
import type { BuildRule } from "./model.ts";
import { isOn, listOf } from "./setting.ts";
import { ageIn, exemptionsFromDefault, noScripts, type Table } from "./table.ts";

export const BUN: Table = {
  tool: "Bun",
  places: () => [["bunfig.toml", "package.json"]],
  keys: {
    ignoreScripts: noScripts,
    // The lists of the script's block, the project's root and the script's own package add up.
    trustedDependencies: (_setting, { all, key, tool }) => ({
      builds: all(key)
        .filter(({ source }) => source.format === "package.json")
        .map((setting): BuildRule => {
          return {
            verdict: "approve",
            tool,
            origin: setting.origin,
            packages: listOf(setting),
            goesByListedName: true,
          };
        }),
    }),
    security: (_setting, { all, key }) => ({
      scanners: all(key)
        .filter(({ value }) => fieldsOf(value).scanner)
        .map(({ source }) => ({ origin: `the security scanner in ${source.file}` })),
    }),
    minimumReleaseAge: (setting, { all }) => ({
      ages: [
        {
          origin: setting.origin,
          exemptions: listOf(all("minimumReleaseAgeExcludes")[0]),
          ...ageIn(setting, 1, "seconds"),
        },
      ],
    }),
    minimumReleaseAgeExcludes: exemptionsFromDefault,
    frozenLockfile: (setting) => isOn(setting) && { frozen: [{ origin: setting.origin }] },
  },
};
