// A registry's advisories and signatures. audit.test.ts holds both against the real npm.
import { createHash, generateKeyPairSync, sign } from "node:crypto";
import { buffer } from "node:stream/consumers";
import { gunzipSync } from "node:zlib";

const send = (response, value) =>
  response.writeHead(200, { "content-type": "application/json" }).end(JSON.stringify(value));

function alsoAnswer(registry, wanted, answer) {
  const others = registry.intercept;
  registry.intercept = async (path, response, request) =>
    path === wanted ? send(response, await answer(request)) : others?.(path, response, request);
}

/** `flaws` is from a name to its range and severity. The list that it gives fills with the names asked about. */
export function serveAdvisories(registry, flaws = {}) {
  const asked = [];
  alsoAnswer(registry, "/-/npm/v1/security/advisories/bulk", async (request) => {
    const body = await buffer(request);
    const names = Object.keys(JSON.parse(request.headers["content-encoding"] === "gzip" ? gunzipSync(body) : body));
    asked.push(...names);
    const known = Object.entries(flaws).filter(([name]) => names.includes(name));
    return Object.fromEntries(
      known.map(([name, [range, severity]], id) => [
        name,
        [{ id, severity, title: `Hole in ${name}`, url: `https://flaws.invalid/${name}`, vulnerable_versions: range }],
      ]),
    );
  });
  return asked;
}

/** Signs what is published so far. */
export function serveSignatures(registry, expires = null) {
  const { publicKey, privateKey } = generateKeyPairSync("ec", { namedCurve: "prime256v1" });
  const der = publicKey.export({ type: "spki", format: "der" });
  const keyid = `SHA256:${createHash("sha256").update(der).digest("base64url")}`;
  for (const { versions } of registry.packuments.values()) {
    for (const { name, version, dist } of Object.values(versions)) {
      const sig = sign("sha256", Buffer.from(`${name}@${version}:${dist.integrity}`), privateKey).toString("base64");
      dist.signatures = [{ keyid, sig }];
    }
  }
  const scheme = "ecdsa-sha2-nistp256";
  const keys = [{ keyid, expires, scheme, keytype: scheme, key: der.toString("base64") }];
  alsoAnswer(registry, "/-/npm/v1/keys", () => ({ keys }));
}
