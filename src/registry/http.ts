// One request with all that can go wrong: redirects, retries, timeouts and the bound on concurrency.

import type { Agent } from "node:http";
import { noteTraffic } from "../base/concurrency/idle.ts";
import { Semaphore } from "../base/concurrency/semaphore.ts";
import { isOffhandError, OffhandError } from "../base/errors.ts";
import { monotonicTime } from "../base/startup/index.ts";
import { type Config, offlineError, registryOf } from "../project/config/config.ts";
import { originOf } from "../project/config/path-tokens.ts";
import { checkHost } from "../resolve/allowed-sources.ts";
import { directTransport } from "./direct.ts";
import { readExplanation } from "./encoding.ts";
import { connectionFault, Fault, statusFault } from "./faults.ts";
import { pacoteTransport } from "./pacote.ts";
import { authorizationFor, certificateFor, proxyFor } from "./routing.ts";
import type { Body, HttpResponse, Transport } from "./transport.ts";

const DEFAULT_CONCURRENCY = 32;
const CONNECT_TIMEOUT = 4000;
const STALL_TIMEOUT = 15_000;
const RETRY_DELAYS = [100, 400, 1000];
/** No retry starts later than this after the first attempt. */
const RETRY_WINDOW = 5000;
const LONGEST_RETRY_AFTER = 8000;
/** How long a refusal's own explanation is waited for. */
const EXPLANATION_TIMEOUT = 1000;
/** A longer timer fires at once. */
const LONGEST_TIMER = 2 ** 31 - 1;
const MOST_REDIRECTS = 10;

export interface Get {
  url: string;
  /** What is being fetched, for errors. */
  subject: string;
  /** The registry's package that it belongs to, if any. */
  name?: string;
  headers: Record<string, string>;
  /** Makes it a POST. */
  body?: string;
  /** Gives up after this many milliseconds in all. */
  patience?: number;
  /** Refuses a redirect by throwing. */
  checkRedirect?(url: URL): void;
}

/** The server answered, and its answer was no. */
export class Refusal extends OffhandError {}

export class Http {
  readonly #config: Config;
  readonly #slots: Semaphore;
  readonly #agents: Record<string, Agent> = {};
  readonly #direct: Transport;
  /** So that a thousand queued requests do not each wait for a dead host. An Http lives for one install only. */
  readonly #outages = new Map<string, Fault>();
  /** The origins that have taken a connection. */
  readonly #reached = new Set<string>();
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

  /** Gives nothing for a 404. `read` also gets a 304, and runs again after a cut connection. */
  async get<Result>(get: Get, read: (body: Body) => Promise<Result>): Promise<Result | undefined> {
    if (this.#config.offline) throw offlineError(this.#config, `${get.subject} is not in the cache`);
    const { origin } = new URL(get.url);
    const deadline = monotonicTime() + (get.patience ?? Number.POSITIVE_INFINITY);
    let began: number | undefined;
    for (let attempt = 0; ; attempt++) {
      try {
        return await this.#slots.run(() => {
          if (this.#isClosed) throw new OffhandError("network", `the download of ${get.subject} was given up`);
          began ??= monotonicTime();
          const once = (): Promise<Result | undefined> =>
            this.#outages.has(origin) ? Promise.reject(this.#outages.get(origin)) : this.#attempt(get, deadline, read);
          // A stall outlasts the window for retries. It keeps its turn, or all that wait would stall before it again.
          return once().catch((error) =>
            error instanceof Fault && error.isStall && !this.#isClosed ? once() : Promise.reject(error),
          );
        });
      } catch (error) {
        if (!(error instanceof Fault)) throw error;
        const delay = attempt < RETRY_DELAYS.length ? (error.retryAfter ?? RETRY_DELAYS[attempt]) : undefined;
        const latestStart = Math.min(deadline, (began ?? 0) + (error.retryAfter ? LONGEST_RETRY_AFTER : RETRY_WINDOW));
        if (error.retry && delay !== undefined && monotonicTime() + delay < latestStart && !this.#outages.has(origin)) {
          await new Promise((resolve) => setTimeout(resolve, delay));
          continue;
        }
        if (error.isOutage) this.#outages.set(origin, error);
        const server = get.name === undefined ? origin : originOf(registryOf(this.#config, get.name));
        throw new (error.status && !error.retry ? Refusal : OffhandError)(
          "network",
          `could not get ${get.subject} from ${server}: ${error.message}`,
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
    const { stallTimeout = STALL_TIMEOUT, missingCaFile } = this.#config;
    const stall = Math.min(stallTimeout || LONGEST_TIMER, LONGEST_TIMER);
    let timer: NodeJS.Timeout | undefined;
    let timeout: Fault | undefined;
    let onTimeout = (_fault: Fault): void => {};
    const timedOut = new Promise<never>((_resolve, reject) => {
      onTimeout = reject;
    });
    const allow = (milliseconds: number, what: string, details: Partial<Fault>, deservesMore?: () => boolean): void => {
      clearTimeout(timer);
      const left = Math.max(0, deadline - monotonicTime());
      const expire = (): void => {
        if (deservesMore?.()) {
          allow(stall, what, { isStall: true, isOutage: true });
          return;
        }
        timeout =
          left < milliseconds
            ? new Fault("it did not answer in time")
            : new Fault(`timed out after ${milliseconds / 1000} s ${what}`, details);
        onTimeout(timeout);
      };
      timer = setTimeout(expire, Math.min(milliseconds, left));
    };
    const asFault = (error: unknown): Fault => timeout ?? connectionFault(error, missingCaFile);
    async function* chunksOf({ body }: HttpResponse): AsyncIterable<Buffer> {
      try {
        for await (const chunk of body) {
          allow(stall, "with no more data", { isStall: true });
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
        const { origin } = url;
        // A host that takes other connections is only slow.
        const isAlive = (): boolean => this.#reached.has(origin);
        allow(CONNECT_TIMEOUT, "while connecting", { retry: true, isOutage: true }, isAlive);
        const onConnect = (): void => {
          this.#reached.add(origin);
          allow(stall, "with no answer", { isStall: true, isOutage: redirects === 0 });
        };
        const response = await this.#send(url, get, controller.signal, onConnect).catch((error) =>
          Promise.reject(isOffhandError(error) ? error : asFault(error)),
        );
        response.body.on("error", () => {});
        const { status, header } = response;
        const body = { url, status, header, chunks: chunksOf(response) };
        if (status === 200) return read(body);
        if (status >= 400 && status !== 404) throw statusFault(response, await explanationIn(body));
        response.body.resume();
        if (status === 404) return undefined;
        if (status === 304 && get.headers["if-none-match"]) return read(body);
        const location = status >= 300 ? header("location") : undefined;
        if (!location || !URL.canParse(location, url.href)) throw statusFault(response, "");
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
    checkHost(this.#config.policy.hosts, url.href, get.subject);
    const authorization = authorizationFor(url, this.#config, get.name);
    const proxy = proxyFor(url, this.#config);
    const transport = proxy || !get.name ? pacoteTransport(this.#config, proxy, this.#agents) : this.#direct;
    this.#onRequest(url);
    return transport({
      url,
      headers: { "user-agent": "offhand", ...get.headers, ...(authorization && { authorization }) },
      body: get.body,
      certificate: certificateFor(url, this.#config, get.name),
      signal,
      onConnect,
    });
  }
}

function explanationIn(body: Body): Promise<string> {
  return new Promise((resolve) => {
    const timer = setTimeout(resolve, EXPLANATION_TIMEOUT, "");
    void readExplanation(body).then((text) => {
      clearTimeout(timer);
      resolve(text);
    });
  });
}
