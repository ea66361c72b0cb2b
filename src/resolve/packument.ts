// Picks a version from a registry's metadata.
import { type Fields, fieldsOf, own, textOf } from "../base/data.ts";
import { OffhandError } from "../base/errors.ts";
import { manifestOf } from "../project/manifest.ts";
import { isRange } from "../project/source.ts";
import type { Release } from "./model.ts";
import { admits, admitted, exactVersion, nearestVersions, sortedVersions } from "./ranges.ts";
import { type AgeGate, pickByAge } from "./release-age.ts";

export interface Packument {
  name: string;
  registry: string;
  tags: Fields;
  versions: Fields;
  /** Empty in abbreviated metadata. */
  times: Fields;
}

export function publishTime({ times }: Packument, version: string): number | undefined {
  const time = Date.parse(textOf(own(times, version)) ?? "");
  return Number.isNaN(time) ? undefined : time;
}

export function releaseIn({ name, registry, versions }: Packument, version: string): Release {
  const fields = fieldsOf(own(versions, version));
  const { integrity, shasum, tarball } = fieldsOf(fields.dist);
  const fromShasum = textOf(shasum) ? `sha1-${Buffer.from(String(shasum), "hex").toString("base64")}` : undefined;
  // The name is the one that was asked for and the version is a valid one: neither is the registry's to make up.
  const manifest = manifestOf(fields, name, exactVersion(version) ?? version);
  return { manifest, origin: registry, integrity: textOf(integrity) || fromShasum, tarball: textOf(tarball) };
}

/** As in npm: `latest` if the range admits it, else the newest version that is not deprecated. */
function candidatesForRange({ tags, versions }: Packument, range: string): string[] {
  const exact = exactVersion(range);
  if (exact && Object.hasOwn(versions, exact)) return [exact];
  const matching = admitted(range, Object.keys(versions));
  const isDeprecated = (version: string): boolean => Boolean(fieldsOf(versions[version]).deprecated);
  const latest = textOf(tags.latest) ?? "";
  if (matching.includes(latest) && !isDeprecated(latest)) return matching.slice(matching.indexOf(latest));
  if (matching.length === 0 && range === "*") return candidatesForTag({ tags, versions }, "latest");
  return [...matching.filter((version) => !isDeprecated(version)), ...matching.filter(isDeprecated)];
}

/** The tagged version, then the older ones of its kind, for the age gate to fall back on. */
function candidatesForTag({ tags, versions }: Pick<Packument, "tags" | "versions">, tag: string): string[] {
  const tagged = textOf(own(tags, tag));
  const all = sortedVersions(Object.keys(versions));
  if (tagged === undefined) return tag === "latest" ? all.filter((version) => admits("*", version)) : [];
  const channel = (version: string): string | undefined => /-([a-z]*)/i.exec(version)?.[1];
  return all.includes(tagged)
    ? all.slice(all.indexOf(tagged)).filter((version) => channel(version) === channel(tagged))
    : [];
}

export function tooYoung(name: string, version: string, time: number, gate: AgeGate): OffhandError {
  const problem = `${name}@${version} was published at ${new Date(time).toISOString()}, too recently for ${gate.rule}`;
  return new OffhandError(
    "not-allowed",
    problem,
    `Use an older version, or allow it with --minimum-release-age-excludes=${name}.`,
  );
}

export function pickVersion(packument: Packument, range: string, gate?: AgeGate): string {
  const { name, registry, tags, versions } = packument;
  // Nearly always the answer, and it spares parsing thousands of versions.
  const tagged = textOf(own(tags, isRange(range) ? "latest" : range)) ?? "";
  const isUsable =
    exactVersion(tagged) === tagged && Object.hasOwn(versions, tagged) && !fieldsOf(versions[tagged]).deprecated;
  if (!gate && isUsable && (!isRange(range) || admits(range, tagged))) return tagged;

  const candidates = isRange(range) ? candidatesForRange(packument, range) : candidatesForTag(packument, range);
  const [best] = candidates;
  if (best === undefined) {
    const others = isRange(range)
      ? `The nearest versions are ${nearestVersions(range, Object.keys(versions)).join(", ") || "none"}.`
      : `Its tags are ${
          Object.entries(tags)
            .map(([tag, version]) => `${tag} (${version})`)
            .join(", ") || "none"
        }.`;
    throw new OffhandError("no-version", `no version of ${name} matches "${range}" at ${registry}`, others);
  }
  if (!gate) return best;
  const passing = pickByAge(candidates, (version) => publishTime(packument, version), gate);
  if (passing === undefined) throw tooYoung(name, best, publishTime(packument, best) ?? 0, gate);
  return passing;
}
