import { type Fields, fieldsOf, isFields, memoized, textOf } from "../base/data.ts";
import { OffhandError } from "../base/errors.ts";
import { decode, isWebAddress } from "../base/text.ts";
import { type Config, registryOf } from "../project/config/config.ts";
import { npmRegistry } from "../project/config/layer.ts";
import { originOf } from "../project/config/path-tokens.ts";
import type { PackumentSource } from "../resolve/metadata.ts";
import type { Packument } from "../resolve/packument.ts";
import { readAll, tarballBytes } from "./encoding.ts";
import { Fault, webPageFault } from "./faults.ts";
import type { Http } from "./http.ts";
import type { Body } from "./transport.ts";

const ABBREVIATED = "application/vnd.npm.install-v1+json; q=1.0, application/json; q=0.8, */*";

interface Metadata {
  /** Absent where it has not changed. */
  fields?: Fields;
  etag?: string;
}

export type ReadArchive<Result> = (chunks: AsyncIterable<Buffer>) => Promise<Result>;

/** Speaks the registry's protocol. It remembers answers, failures too, so it lives for one install only. */
export class RegistryClient implements PackumentSource {
  readonly #config: Config;
  readonly #http: Http;
  readonly #packuments = new Map<string, Promise<Packument>>();

  constructor(config: Config, http: Http) {
    this.#config = config;
    this.#http = http;
  }

  packument(name: string, { full, patience }: { full: boolean; patience?: number }): Promise<Packument> {
    const richer = this.#packuments.get(`${name} true undefined`);
    return (
      richer ??
      memoized(this.#packuments, `${name} ${full} ${patience}`, async () => ({
        ...this.#packumentFrom(name, await this.#getMetadata(name, full, patience)),
        isFull: full,
      }))
    );
  }

  async changedPackument(name: string, etag: string, patience?: number): Promise<Packument | undefined> {
    const answer = await this.#getMetadata(name, false, patience, etag);
    if (answer && !answer.fields) return undefined;
    const packument = this.#packumentFrom(name, answer);
    this.#packuments.set(`${name} false undefined`, Promise.resolve(packument));
    return packument;
  }

  async #getMetadata(name: string, full: boolean, patience?: number, etag?: string): Promise<Metadata | undefined> {
    const url = registryOf(this.#config, name) + name.replace("/", "%2f");
    const ask = (accept: string): Promise<Metadata | undefined> => {
      const headers = { accept, "accept-encoding": "gzip", ...(etag && { "if-none-match": etag }) };
      return this.#http.get({ url, subject: name, name, headers, patience }, async (body) => ({
        fields:
          body.status === 304
            ? undefined
            : await readJson(body, name, "a package's metadata", ({ versions, name }) => Boolean(versions || name)),
        etag: body.header("etag"),
      }));
    };
    // As in pacote: some registries have no abbreviated metadata, and answer 404 for it.
    return (full ? undefined : await ask(ABBREVIATED)) ?? ask("application/json");
  }

  #packumentFrom(name: string, { fields, etag }: Metadata = {}): Packument {
    const registry = originOf(registryOf(this.#config, name));
    // All that is left of an unpublished package is its name.
    if (!fields || (!fields.versions && fields.name)) {
      const wayOut = `Check the spelling${name.startsWith("@") ? ", or for a private package its registry and credentials in .npmrc" : ""}.`;
      throw new OffhandError("not-found", `there is no package ${name} at ${registry}`, wayOut);
    }
    return {
      name,
      registry,
      tags: fieldsOf(fields["dist-tags"]),
      versions: fieldsOf(fields.versions),
      times: fieldsOf(fields.time),
      modified: Date.parse(textOf(fields.modified ?? fieldsOf(fields.time).modified) ?? "") || undefined,
      etag,
    };
  }

  /** From the registry of `name`. `versions` has the versions in use of each name. Nothing where it has no such service. */
  advisories(name: string, versions: Record<string, string[]>): Promise<Fields | undefined> {
    const isAnswer = (fields: Fields): boolean => Object.values(fields).every(Array.isArray);
    return this.#getService(name, "security/advisories/bulk", "advisories", isAnswer, JSON.stringify(versions));
  }

  signingKeys(name: string): Promise<Fields | undefined> {
    return this.#getService(name, "keys", "signing keys", () => true);
  }

  #getService(
    name: string,
    path: string,
    subject: string,
    isAnswer: (fields: Fields) => boolean,
    body?: string,
  ): Promise<Fields | undefined> {
    const url = `${registryOf(this.#config, name)}-/npm/v1/${path}`;
    const headers = {
      accept: "application/json",
      "accept-encoding": "gzip",
      ...(body && { "content-type": "application/json" }),
    };
    // The question names private packages, so it must stay with their registry.
    const checkRedirect = ({ origin }: URL): void => {
      if (body && origin !== new URL(url).origin) throw new Fault(`it redirected to another host, ${origin}`);
    };
    return this.#http.get({ url, subject, name, headers, body, checkRedirect }, (answer) =>
      readJson(answer, subject, `a list of ${subject}`, isAnswer),
    );
  }

  /** Where a registry keeps a tarball by convention. A lock's address is taken only if it is at that registry. */
  usualTarball(name: string, version: string, locked?: string): string {
    const registry = registryOf(this.#config, name);
    return locked?.startsWith(registry) ? locked : `${registry}${name}/-/${name.replace(/.*\//, "")}-${version}.tgz`;
  }

  /** A mirror often leaves the addresses in its metadata pointing at npm. */
  locate(address: string, name: string): string {
    return address.startsWith(npmRegistry())
      ? registryOf(this.#config, name) + address.slice(npmRegistry().length)
      : address;
  }

  /** Gives nothing for a 404. Without a name, the URL belongs to no registry. */
  async tarball<Result>(
    address: string,
    subject: string,
    name: string | undefined,
    read: ReadArchive<Result>,
  ): Promise<Result | undefined> {
    const url = name === undefined ? address : this.locate(address, name);
    if (!isWebAddress(url) || !URL.canParse(url)) {
      throw new OffhandError(
        "network",
        `the address of ${subject} is no http or https URL`,
        "Tell the registry's maintainers.",
      );
    }
    const get = { url, subject, name, headers: { "accept-encoding": "identity" } };
    return this.#http.get(get, (body) => read(refusingWebPage(tarballBytes(body, subject))));
  }
}

async function* refusingWebPage(chunks: AsyncIterable<Buffer>): AsyncIterable<Buffer> {
  let isFirst = true;
  for await (const chunk of chunks) {
    if (isFirst && /^\s*</.test(chunk.toString("latin1", 0, 64))) throw webPageFault();
    isFirst = false;
    yield chunk;
  }
}

async function readJson(
  body: Body,
  subject: string,
  expected: string,
  isAnswer: (fields: Fields) => boolean,
): Promise<Fields> {
  const { text } = decode(await readAll(body, "packumentBytes", subject));
  if (/^\s*</.test(text.slice(0, 256))) throw webPageFault();
  let value: unknown;
  try {
    value = JSON.parse(text);
  } catch {
    throw new Fault("its answer is not JSON", { retry: true });
  }
  if (isFields(value) && isAnswer(value)) return value;
  throw new Fault(`its answer is not ${expected}`);
}
