import { fieldsOf } from "../../base/data.ts";
import { settingOf } from "../config/yaml-settings.ts";
import type { HostRule } from "./model.ts";
import { isFalse, isOff, isOn, isTrue, keysWhere, listOf, type Setting } from "./setting.ts";
import {
  buildLists,
  exemptionsFromDefault,
  forbidding,
  frozenFor,
  type Meaning,
  noScripts,
  offline,
  type Table,
} from "./table.ts";

const SECONDS_IN: Record<string, number> = { ms: 0.001, s: 1, m: 60, h: 3600, d: 86_400, w: 604_800 };

/** In seconds, from one of Yarn's durations such as `3d`. A bare number is minutes. */
function parseDuration(text: string): number | undefined {
  const [, amount, unit = "m"] = /^(\d*\.?\d+)(ms|[smhdw])?$/.exec(text) ?? [];
  return amount === undefined ? undefined : Number(amount) * (SECONDS_IN[unit] ?? 1);
}

/** The lists of Yarn's files add up, and a variable replaces them. */
const mergedList = (all: Setting[]): string[] => (all[0]?.source.file ? all : all.slice(0, 1)).flatMap(listOf);

const releaseAge: Meaning = (setting, { all, key, files }) => {
  const [general] = all("npmMinimalAgeGate");
  const ofScopes = all("npmScopes").flatMap((holder) =>
    Object.entries(fieldsOf(holder.value)).flatMap(([scope, fields]) => {
      const text = settingOf(fieldsOf(fields).npmMinimalAgeGate, files);
      return text ? [{ scope: `@${scope}`, text, source: holder.source }] : [];
    }),
  );
  if (general ? key === "npmScopes" : ofScopes.length === 0) return false;
  const written = [...(general ? [{ text: String(general.value), source: general.source }] : []), ...ofScopes];
  const broken = written.find(({ text }) => parseDuration(text) === undefined);
  return {
    ages: [
      {
        origin: ofScopes.length > 0 ? `npmMinimalAgeGate in ${ofScopes[0]?.source.file}` : setting.origin,
        seconds: general && parseDuration(String(general.value)),
        scopes: Object.fromEntries(ofScopes.reverse().map(({ scope, text }) => [scope, parseDuration(text) ?? 0])),
        exemptions: mergedList(all("npmPreapprovedPackages")),
        error: broken?.source.invalid("npmMinimalAgeGate", "must be a duration such as 3d"),
      },
    ],
  };
};

/** The longest pattern that matches a host decides, and `enableNetwork` for the rest. */
const network: Meaning = (setting, { all, files }) => {
  const hosts: HostRule["hosts"] = all("networkSettings")
    .flatMap(({ value }) => Object.entries(fieldsOf(value)))
    .flatMap(([pattern, fields]): HostRule["hosts"] => {
      const text = settingOf(fieldsOf(fields).enableNetwork, files);
      return text ? [[pattern, isTrue(text)]] : [];
    })
    .sort(([a], [b]) => b.length - a.length);
  const [general] = all("enableNetwork");
  if (general && isOff(general) && !hosts.some(([, isAllowed]) => isAllowed))
    return { offline: [{ origin: general.origin }] };
  const origin = `enableNetwork under ${all("networkSettings")[0]?.origin ?? setting.origin}`;
  return hosts.length > 0 && { hosts: [{ origin, hosts: [...hosts, ["*", !isOff(general)]] }] };
};

const built = ({ value }: Setting): string[] => keysWhere(value, isTrue, "built");

export const BERRY: Table = {
  tool: "Yarn",
  approvesFor: "berry",
  places: () => [["YARN_*"], [".yarnrc.yml", "package.json"]],
  keys: {
    // Switching scripts off and naming the exceptions is how a project lists its approvals for Yarn.
    enableScripts: (_setting, { all, key, tool }) => {
      const found = forbidding(all(key), isOff);
      const except = found?.source.level === "project" ? all("dependenciesMeta").flatMap(built) : [];
      return found ? { builds: [{ verdict: "refuse", tool, origin: found.origin, except }] } : false;
    },
    dependenciesMeta: buildLists({
      approved: built,
      refused: ({ value }) => keysWhere(value, isFalse, "built"),
      goesByListedName: true,
    }),
    approvedGitRepositories: ({ origin }, { all, key }) => ({
      sources: [{ origin, types: ["git"], allows: mergedList(all(key)) }],
    }),
    enableHardenedMode: (setting) => isOn(setting) && { hardened: [{ origin: setting.origin }] },
    enableImmutableInstalls: frozenFor("berry"),
    enableNetwork: network,
    networkSettings: network,
    npmMinimalAgeGate: releaseAge,
    npmScopes: releaseAge,
    npmPreapprovedPackages: exemptionsFromDefault,
  },
};

export const CLASSIC: Table = {
  tool: "Yarn 1",
  places: () => [["YARN_* of Yarn 1"], [".yarnrc"]],
  keys: { ignoreScripts: noScripts, frozenLockfile: frozenFor("yarn"), offline },
};
