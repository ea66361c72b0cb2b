import { compression } from "../base/codecs.ts";
import { fieldsOf, isFields, memoized } from "../base/data.ts";
import { codeOf, OffhandError } from "../base/errors.ts";
import { checkLimit, limitOf } from "../base/limits.ts";
import { decode, isWebAddress } from "../base/text.ts";
import { type Config, registryOf } from "../project/config/config.ts";
import { npmRegistry } from "../project/config/layer.ts";
import type { Packument } from "../resolve/packument.ts";
import type { PackumentSource } from "../resolve/versions.ts";
import { type Body, Fault, type Http, webPageFault } from "./http.ts";

const ABBREVIATED = "application/vnd.npm.install-v1+json; q=1.0, application/json; q=0.8, */*";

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
      memoized(this.#packuments, `${name} ${full} ${patience}`, () => this.#getPackument(name, full, patience))
    );
  }

  async #getPackument(name: string, full: boolean, patience: number | undefined): Promise<Packument> {
    const registry = registryOf(this.#config, name);
    const headers = { accept: full ? "application/json" : ABBREVIATED, "accept-encoding": "gzip" };
    const url = registry + name.replace("/", "%2f");
    const fields = await this.#http.get({ url, subject: name, registry, headers, patience }, (body) =>
      readJson(body, name),
    );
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
    };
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
    const registry = name === undefined ? undefined : registryOf(this.#config, name);
    const url = name === undefined ? address : this.locate(address, name);
    if (!isWebAddress(url) || !URL.canParse(url)) {
      throw new OffhandError(
        "network",
        `the address of ${subject} is no http or https URL`,
        "Tell the registry's maintainers.",
      );
    }
    const get = { url, subject, registry, headers: { "accept-encoding": "identity" } };
    return this.#http.get(get, ({ chunks }) => read(refusingWebPage(chunks)));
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

export async function readAll(
  { chunks, header }: Body,
  limit: "packumentBytes" | "fileBytes",
  subject: string,
): Promise<Buffer> {
  checkLimit(limit, Number(header("content-length") ?? 0), subject);
  const received: Buffer[] = [];
  let size = 0;
  for await (const chunk of chunks) {
    size += chunk.length;
    checkLimit(limit, size, subject);
    received.push(chunk);
  }
  const bytes = Buffer.concat(received);
  if (header("content-encoding") !== "gzip") return bytes;
  try {
    return compression().gunzipSync(bytes, { maxOutputLength: limitOf(limit), chunkSize: 2 ** 18 });
  } catch (error) {
    if (codeOf(error) === "ERR_BUFFER_TOO_LARGE") checkLimit(limit, Number.POSITIVE_INFINITY, subject);
    throw new Fault("its answer is damaged", { retry: true });
  }
}

async function readJson(body: Body, name: string): Promise<Record<string, unknown>> {
  const { text } = decode(await readAll(body, "packumentBytes", name));
  if (/^\s*</.test(text.slice(0, 256))) throw webPageFault();
  let value: unknown;
  try {
    value = JSON.parse(text);
  } catch {
    throw new Fault("its answer is not JSON", { retry: true });
  }
  if (isFields(value) && (value.versions || value.name)) return value;
  throw new Fault("its answer is not a package's metadata");
}
