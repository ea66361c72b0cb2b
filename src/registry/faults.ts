// What can go wrong with a request, in words, and whether another try could help.
import { fieldsOf, textOf } from "../base/data.ts";
import { codeOf, messageOf, redact } from "../base/errors.ts";
import { TUNNEL_TIMEOUT } from "./pacote.ts";
import type { HttpResponse } from "./transport.ts";

const UNREACHABLE = /^(ECONNREFUSED|ENOTFOUND|EAI_AGAIN|EHOSTUNREACH|ENETUNREACH|ETIMEDOUT)$/;
const CHECK_NETWORK = "Check the network, the proxy and the registry's address, or run from the cache with --offline.";
const CHECK_LOGIN = "Check the credentials for it in .npmrc or bunfig.toml, and that the variables they use are set.";
const LONGEST_REASON = 300;

/** A fault of the network or the server. */
export class Fault extends Error {
  retry = false;
  retryAfter?: number;
  /** The connection stood, and then nothing came. */
  isStall = false;
  /** Other requests to the same origin would fare no better. */
  isOutage = false;
  status?: number;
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

export function connectionFault(error: unknown, missingCaFile: string | undefined): Fault {
  const code = codeOf(error) ?? "";
  const cause = messageOf(error).replace(/^request to \S+ failed, reason: /, "");
  const described = cause.includes(code) ? cause : `${cause} (${code})`.trim();
  if (code === "ECONNECTIONTIMEOUT")
    return new Fault(`timed out after ${TUNNEL_TIMEOUT / 1000} s while connecting`, { isOutage: true });
  if (code === "ERR_INVALID_CHAR")
    return new Fault("its credential has a letter that HTTP does not allow, such as a curly quote", {
      wayOut: CHECK_LOGIN,
    });
  if (/ALERT_(CERTIFICATE_REQUIRED|UNKNOWN_CA|BAD_CERTIFICATE)|^ERR_OSSL_(PEM|X509|UNSUPPORTED)/.test(code)) {
    return new Fault(`it needs a valid client certificate (${code})`, {
      wayOut: "Name one with `//host/:certfile` and `//host/:keyfile` in .npmrc.",
    });
  }
  if (/CERT|SELF_SIGNED|UNABLE_TO_VERIFY/.test(code)) {
    return new Fault(described, {
      wayOut: missingCaFile
        ? `Correct the cafile setting: ${missingCaFile} cannot be read.`
        : "Name the authority that signed its certificate with `cafile` in .npmrc or bunfig.toml.",
    });
  }
  return new Fault(UNREACHABLE.test(code) ? described : `the connection was cut: ${described}`, {
    retry: true,
    isOutage: UNREACHABLE.test(code),
  });
}

/** A server's own words for a refusal, from the shapes that registries and their firewalls answer in. */
export function reasonIn(body: string): string | undefined {
  let reason: string | undefined;
  try {
    const fields = fieldsOf(JSON.parse(body));
    const holders = [fields, fieldsOf(fields.error), fieldsOf([fields.errors].flat()[0])];
    const texts = holders.flatMap(({ error, message, reason, detail }) => [error, message, reason, detail]);
    reason = [...new Set(texts.map(textOf).filter(Boolean))].join(": ");
  } catch {
    reason = /^\s*[<{]|\ufffd/.test(body) ? undefined : body;
  }
  // Before it is cut, or half of a credential could remain.
  return (
    redact(reason ?? "")
      .replace(/\s+/g, " ")
      .trim()
      .slice(0, LONGEST_REASON) || undefined
  );
}

export function statusFault({ status, header }: HttpResponse, body: string): Fault {
  const reason = reasonIn(body) ?? reasonIn(header("npm-notice") ?? "");
  const because = reason ? `: ${JSON.stringify(reason)}` : "";
  if (status === 401 || status === 403)
    return new Fault(`it refused access (HTTP ${status})${because}`, { status, wayOut: CHECK_LOGIN });
  const written = header("retry-after");
  const retryAfter = written
    ? Math.max(0, /^\d+$/.test(written) ? Number(written) * 1000 : Date.parse(written) - Date.now()) || undefined
    : undefined;
  const wait = retryAfter ? ` and asks to wait ${Math.ceil(retryAfter / 1000)} s` : "";
  const retry = status >= 500 || status === 429 || status === 408;
  return new Fault(`it answered HTTP ${status}${wait}${because}`, {
    status,
    retry,
    retryAfter,
    ...(retry && { wayOut: "Try again later, or run from the cache with --offline." }),
  });
}
