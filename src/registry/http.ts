// One GET with all that can go wrong: redirects, retries, timeouts and the bound on concurrency.

import type { Agent } from "node:http";
import { loadCodecs } from "../base/codecs.ts";
import { noteTraffic } from "../base/concurrency/idle.ts";
import { Semaphore } from "../base/concurrency/semaphore.ts";
import { codeOf, messageOf, OffhandError } from "../base/errors.ts";
import type { Config } from "../project/config/config.ts";
import { directTransport } from "./direct.ts";
import { pacoteTransport, TUNNEL_TIMEOUT } from "./pacote.ts";
import { authorizationFor, proxyFor } from "./routing.ts";
import type { HttpResponse, Transport } from "./transport.ts";

const DEFAULT_CONCURRENCY = 32;
const CONNECT_TIMEOUT = 4000;
const STALL_TIMEOUT = 15_000;
const RETRY_DELAYS = [100, 400, 1000];
/** No retry starts later than this after the first attempt. */
const RETRY_WINDOW = 5000;
const LONGEST_RETRY_AFTER = 8000;
const MOST_REDIRECTS = 10;

const UNREACHABLE = /^(ECONNREFUSED|ENOTFOUND|EAI_AGAIN|EHOSTUNREACH|ENETUNREACH|ETIMEDOUT)$/;
const CHECK_NETWORK = "Check the network, the proxy and the registry's address, or run from the cache with --offline.";
const CHECK_LOGIN = "Check the credentials for it in .npmrc or bunfig.toml, and that the variables they use are set.";

export interface Get {
  url: string;
  /** What is being fetched, for errors. */
  subject: string;
  registry?: string;
  headers: Record<string, string>;
  /** Gives up after this many milliseconds in all. */
  patience?: number;
  /** Refuses a redirect by throwing. */
  checkRedirect?(url: URL): void;
}

export interface Body {
  url: URL;
  header: HttpResponse["header"];
  chunks: AsyncIterable<Buffer>;
}

/** A fault of the network or the server. */
export class Fault extends Error {
  retry = false;
  retryAfter?: number;
  /** Other requests to the same origin would fare no better. */
  isOutage = false;
  wayOut = CHECK_NETWORK;

  constructor(cause: string, details: Partial<Fault> = {}) {
    super(cause);
    Object.assign(this, details);
  }
}

export const webPageFault = (): Fault =>
  new Fault("it answered with a web page, perhaps a login page", {
    wayOut: `Sign in to the network, or check the registry's address. ${CHECK_LOGIN}`,
  });

export class Http {
  readonly #config: Config;
  readonly #slots: Semaphore;
  readonly #agents: Record<string, Agent> = {};
  readonly #direct: Transport;
  /** So that a thousand queued requests do not each wait for a dead host. An Http lives for one install only. */
  readonly #outages = new Map<string, Fault>();
  readonly #onRequest: (url: URL) => void;
  #isClosed = false;

  constructor(config: Config, onRequest: (url: URL) => void) {
    this.#config = config;
    this.#slots = new Semaphore(config.networkConcurrency ?? DEFAULT_CONCURRENCY);
    this.#direct = directTransport(config, this.#agents);
    this.#onRequest = onRequest;
  }

  /** Requests that still wait for their turn are dropped. */
  close(): void {
    this.#isClosed = true;
    for (const agent of Object.values(this.#agents)) agent.destroy();
  }

  /** Gives nothing for a 404. `read` runs again after a cut connection. */
  async get<Result>(get: Get, read: (body: Body) => Promise<Result>): Promise<Result | undefined> {
    if (this.#config.offline) {
      const wayOut = "Run `offhand fetch` on the script while online, or leave out --offline.";
      throw new OffhandError("network", `${get.subject} is not in the cache, and offhand is offline`, wayOut);
    }
    const { origin } = new URL(get.url);
    const deadline = performance.now() + (get.patience ?? Number.POSITIVE_INFINITY);
    let began: number | undefined;
    for (let attempt = 0; ; attempt++) {
      try {
        return await this.#slots.run(() => {
          if (this.#isClosed) throw new OffhandError("network", `the download of ${get.subject} was given up`);
          began ??= performance.now();
          return this.#outages.has(origin)
            ? Promise.reject(this.#outages.get(origin))
            : this.#attempt(get, deadline, read);
        });
      } catch (error) {
        if (!(error instanceof Fault)) throw error;
        const delay = attempt < RETRY_DELAYS.length ? (error.retryAfter ?? RETRY_DELAYS[attempt]) : undefined;
        const latestStart = Math.min(deadline, (began ?? 0) + (error.retryAfter ? LONGEST_RETRY_AFTER : RETRY_WINDOW));
        if (
          error.retry &&
          delay !== undefined &&
          performance.now() + delay < latestStart &&
          !this.#outages.has(origin)
        ) {
          await new Promise((resolve) => setTimeout(resolve, delay));
          continue;
        }
        if (error.isOutage) this.#outages.set(origin, error);
        throw new OffhandError(
          "network",
          `could not get ${get.subject} from ${get.registry ?? origin}: ${error.message}`,
          error.wayOut,
        );
      }
    }
  }

  async #attempt<Result>(
    get: Get,
    deadline: number,
    read: (body: Body) => Promise<Result>,
  ): Promise<Result | undefined> {
    const controller = new AbortController();
    const stall = this.#config.stallTimeout ?? STALL_TIMEOUT;
    let timer: NodeJS.Timeout | undefined;
    let timeout: Fault | undefined;
    let onTimeout = (_fault: Fault): void => {};
    const timedOut = new Promise<never>((_resolve, reject) => {
      onTimeout = reject;
    });
    const allow = (milliseconds: number, what: string, details: Partial<Fault>): void => {
      clearTimeout(timer);
      const left = Math.max(0, deadline - performance.now());
      timer = setTimeout(
        () => {
          timeout =
            left < milliseconds
              ? new Fault("it did not answer in time")
              : new Fault(`timed out after ${milliseconds / 1000} s ${what}`, details);
          onTimeout(timeout);
        },
        Math.min(milliseconds, left),
      );
    };
    const asFault = (error: unknown): Fault => timeout ?? connectionFault(error);
    async function* chunksOf({ body }: HttpResponse): AsyncIterable<Buffer> {
      try {
        for await (const chunk of body) {
          allow(stall, "with no more data", {});
          noteTraffic();
          yield chunk;
        }
      } catch (error) {
        throw asFault(error);
      }
      clearTimeout(timer);
    }
    const follow = async (): Promise<Result | undefined> => {
      let url = new URL(get.url);
      for (let redirects = 0; redirects <= MOST_REDIRECTS; redirects++) {
        allow(CONNECT_TIMEOUT, "while connecting", { retry: true, isOutage: true });
        const onConnect = (): void => {
          allow(stall, "with no answer", { isOutage: redirects === 0 });
          setImmediate(loadCodecs);
        };
        const response = await this.#send(url, get, controller.signal, onConnect).catch((error) =>
          Promise.reject(asFault(error)),
        );
        response.body.on("error", () => {});
        if (response.status === 200) return read({ url, header: response.header, chunks: chunksOf(response) });
        response.body.resume();
        if (response.status === 404) return undefined;
        const location = response.status >= 300 && response.status < 400 ? response.header("location") : undefined;
        if (!location || !URL.canParse(location, url.href)) throw statusFault(response);
        url = new URL(location, url);
        if (!/^https?:$/.test(url.protocol)) throw new Fault(`it redirected to a ${url.protocol} address`);
        get.checkRedirect?.(url);
      }
      throw new Fault("it redirects in a circle");
    };
    try {
      return await Promise.race([follow(), timedOut]);
    } catch (error) {
      controller.abort();
      throw error;
    } finally {
      clearTimeout(timer);
    }
  }

  async #send(url: URL, get: Get, signal: AbortSignal, onConnect: () => void): Promise<HttpResponse> {
    const authorization = authorizationFor(url, this.#config, get.registry);
    const proxy = proxyFor(url, this.#config);
    const transport = proxy || !get.registry ? pacoteTransport(this.#config, proxy, this.#agents) : this.#direct;
    this.#onRequest(url);
    return transport({
      url,
      headers: { "user-agent": "offhand", ...get.headers, ...(authorization && { authorization }) },
      signal,
      onConnect,
    });
  }
}

function connectionFault(error: unknown): Fault {
  const code = codeOf(error) ?? "";
  const cause = messageOf(error).replace(/^request to \S+ failed, reason: /, "");
  const described = cause.includes(code) ? cause : `${cause} (${code})`.trim();
  if (code === "ECONNECTIONTIMEOUT")
    return new Fault(`timed out after ${TUNNEL_TIMEOUT / 1000} s while connecting`, { isOutage: true });
  if (code === "ERR_INVALID_CHAR")
    return new Fault("its credential has a letter that HTTP does not allow, such as a curly quote", {
      wayOut: CHECK_LOGIN,
    });
  if (/CERT|SELF_SIGNED|UNABLE_TO_VERIFY/.test(code)) {
    return new Fault(described, {
      wayOut: "Name the authority that signed its certificate with `cafile` in .npmrc or bunfig.toml.",
    });
  }
  return new Fault(UNREACHABLE.test(code) ? described : `the connection was cut: ${described}`, {
    retry: true,
    isOutage: UNREACHABLE.test(code),
  });
}

function statusFault({ status, header }: HttpResponse): Fault {
  if (status === 401 || status === 403) return new Fault(`it refused access (HTTP ${status})`, { wayOut: CHECK_LOGIN });
  const written = header("retry-after");
  const retryAfter = written
    ? Math.max(0, /^\d+$/.test(written) ? Number(written) * 1000 : Date.parse(written) - Date.now()) || undefined
    : undefined;
  const wait = retryAfter ? ` and asks to wait ${Math.ceil(retryAfter / 1000)} s` : "";
  const retry = status >= 500 || status === 429 || status === 408;
  return new Fault(`it answered HTTP ${status}${wait}`, {
    retry,
    retryAfter,
    ...(retry && { wayOut: "Try again later, or run from the cache with --offline." }),
  });
}
