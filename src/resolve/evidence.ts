// What a version shows of who published it, ranked as pnpm's trustPolicy ranks it.
import { type Fields, fieldsOf, own, textOf } from "../base/data.ts";

/** Weakest first. */
const EVIDENCE: [name: string, isIn: (manifest: Fields) => unknown][] = [
  ["provenance", ({ dist }) => fieldsOf(fieldsOf(dist).attestations).provenance],
  ["trusted publisher", ({ _npmUser }) => fieldsOf(_npmUser).trustedPublisher],
  ["staged publish's approval", ({ _npmUser }) => fieldsOf(_npmUser).approver],
];

/** Gives a function from a version to the strongest evidence that it lacks and an earlier one had. */
export function lostEvidenceIn(versions: Fields, times: Fields): (version: string) => string | undefined {
  const rankOf = (version: string): number =>
    EVIDENCE.findLastIndex(([, isIn]) => isIn(fieldsOf(own(versions, version))));
  const timeOf = (version: string): number => Date.parse(textOf(own(times, version)) ?? "");
  const proven = Object.keys(versions)
    .map((version) => ({ rank: rankOf(version), time: timeOf(version), isPrerelease: version.includes("-") }))
    .filter(({ rank }) => rank >= 0)
    .sort((a, b) => b.rank - a.rank);
  return (version) => {
    const [rank, time] = [rankOf(version), timeOf(version)];
    const stronger = proven.find(
      (other) => other.rank > rank && other.time < time && (!other.isPrerelease || version.includes("-")),
    );
    return stronger && EVIDENCE[stronger.rank]?.[0];
  };
}
