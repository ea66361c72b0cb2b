// Reads what a registry's bulk endpoint says about a set of packages.
import { type Fields, fieldsOf, own, textOf } from "../base/data.ts";
import { isRange } from "../project/source.ts";
import { admitsWithPrereleases } from "../resolve/ranges.ts";
import type { UsedPackage } from "./inventory.ts";

/** Mildest first. */
export const SEVERITIES = ["info", "low", "moderate", "high", "critical"];

export const AUDIT_LEVELS = [...SEVERITIES, "none"];

export interface Advisory extends Pick<UsedPackage, "name" | "version" | "chain"> {
  severity: string;
  title: string;
  url?: string;
  vulnerableVersions: string;
}

export function questionAbout(packages: UsedPackage[]): Record<string, string[]> {
  const versionsOf = (name: string): string[] => packages.flatMap((one) => (one.name === name ? [one.version] : []));
  return Object.fromEntries(packages.map(({ name }) => [name, [...new Set(versionsOf(name))]]));
}

/** A range or a severity that cannot be read counts as the worse case. */
export function advisoriesIn(answer: Fields, packages: UsedPackage[]): Advisory[] {
  return packages.flatMap(({ name, version, chain }) =>
    [own(answer, name) ?? []].flat().flatMap((entry): Advisory[] => {
      const { title, url, severity, vulnerable_versions: range } = fieldsOf(entry);
      const vulnerableVersions = textOf(range) ?? "*";
      if (isRange(vulnerableVersions) && !admitsWithPrereleases(vulnerableVersions, version)) return [];
      return [
        {
          ...{ name, version, chain, vulnerableVersions },
          severity: SEVERITIES.find((known) => known === severity) ?? "high",
          title: textOf(title) ?? "An advisory with no title",
          url: textOf(url),
        },
      ];
    }),
  );
}
