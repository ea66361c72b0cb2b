// All that is unusual goes through pacote and its own dependencies, which are loaded only here and only then.
import type { Agent } from "node:http";
import { createRequire } from "node:module";
import { join } from "node:path";
import type { PeerCertificate } from "node:tls";
import { type Fields, fieldsOf } from "../base/data.ts";
import { messageOf, OffhandError } from "../base/errors.ts";
import type { Config } from "../project/config/config.ts";
import { Files } from "../project/files.ts";
import { parseJson } from "../project/formats.ts";
import type { ClientCertificate } from "./routing.ts";
import type { HttpResponse, Transport } from "./transport.ts";

export function requireFromPacote<Module>(name: string): Module {
  return createRequire(require.resolve("pacote"))(name);
}

type Fetch = (url: string, options: Fields) => Promise<Pick<HttpResponse, "status" | "body"> & { headers: Headers }>;

interface Agents {
  Agent: new (options: Fields) => Agent;
  cache: { proxy: { clear(): void } };
}

/** It covers a proxy's tunnel and TLS too, so it is longer than a direct connection's. */
export const TUNNEL_TIMEOUT = 8000;

function agentFor(
  { hostname }: URL,
  { ca, strictSsl = true }: Config,
  proxy: string | undefined,
  certificate: ClientCertificate | undefined,
): Agent {
  const { Agent: ProxyAgent, cache } = requireFromPacote<Agents>("@npmcli/agent");
  const { checkServerIdentity }: typeof import("node:tls") = require("node:tls");
  const { setMaxListeners }: typeof import("node:events") = require("node:events");
  const host = hostname.replace(/^\[|\]$/g, "");
  const closing = new AbortController();
  setMaxListeners(0, closing.signal);
  const agent = new ProxyAgent({
    proxy,
    noProxy: proxy ? [] : [hostname],
    maxSockets: 256,
    timeouts: { connection: TUNNEL_TIMEOUT },
    signal: closing.signal,
    ca,
    ...certificate,
    rejectUnauthorized: strictSsl,
    // Through a tunnel, the certificate of an IP address would be checked against "localhost".
    checkServerIdentity: (_name: string, shown: PeerCertificate) => checkServerIdentity(host, shown),
  });
  // `destroy` misses a socket that still waits for its tunnel, and that would keep the script from ending.
  const destroy = agent.destroy.bind(agent);
  agent.destroy = () => {
    destroy();
    closing.abort();
    // What is cached there holds the spent signal.
    cache.proxy.clear();
  };
  return agent;
}

/**
 * pacote's HTTP client, for proxies and tarball URLs. It is used one request at a time, because on a redirect
 * pacote would pass a credential on to any port or protocol of the same host name.
 */
export function pacoteTransport(config: Config, proxy: string | undefined, agents: Record<string, Agent>): Transport {
  return async ({ url, headers, body: sent, certificate, signal, onConnect }) => {
    const fetch = requireFromPacote<Fetch>("make-fetch-happen");
    const key = `${url.origin} ${certificate?.cert}`;
    agents[key] ??= agentFor(url, config, proxy, certificate);
    // It does not tell when the connection stands, so the agent keeps that time itself.
    onConnect();
    const options = { agent: agents[key], headers, signal, redirect: "manual", compress: false, retry: 0 };
    const {
      status,
      body,
      headers: replied,
    } = await fetch(url.href, { ...options, ...(sent && { method: "POST", body: sent }) });
    return { status, body, header: (name) => replied.get(name) ?? undefined };
  };
}

interface Pacote {
  tarball(spec: string, options: Fields): Promise<Buffer & { resolved: string }>;
}

/** pacote asks for npm's Arborist only to learn a checkout's package.json, which is too little to ship Arborist for. */
class CheckoutReader {
  readonly #path: string;

  constructor({ path }: { path: string }) {
    this.#path = path;
  }

  async loadActual(): Promise<Fields> {
    const file = join(this.#path, "package.json");
    const fields = parseJson(new Files({}).text(file) ?? "{}", file);
    const bin = typeof fields.bin === "string" ? { bin: fields.bin } : fieldsOf(fields.bin);
    return {
      path: this.#path,
      isProjectRoot: true,
      edgesOut: new Map(),
      package: { ...fields, bin, bundleDependencies: [] },
    };
  }
}

/** Packs a commit as npm would publish it, but runs none of its scripts. */
export async function packGitRepository(spec: string, scratch: string, config: Config): Promise<Buffer> {
  const { ca, strictSsl, httpProxy, httpsProxy, noProxy } = config;
  const options = {
    cache: scratch,
    ignoreScripts: true,
    Arborist: CheckoutReader,
    ca,
    strictSSL: strictSsl,
    proxy: httpProxy,
    httpsProxy,
    noProxy,
  };
  try {
    return await requireFromPacote<Pacote>("pacote").tarball(spec, {
      ...options,
      fetchRetries: 1,
      fetchRetryMintimeout: 250,
      fetchRetryMaxtimeout: 1000,
      timeout: 15_000,
    });
  } catch (error) {
    const cause = String(fieldsOf(error).stderr || messageOf(error))
      .trim()
      .split("\n")[0];
    throw new OffhandError(
      "network",
      `git could not fetch ${spec}: ${cause}`,
      "Check the address and the ref, and that `git clone` works for it.",
    );
  }
}
