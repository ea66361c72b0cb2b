// Which credential, which certificate and which proxy a URL gets.
import { own } from "../base/data.ts";
import { needed } from "../base/errors.ts";
import { type Config, registryOf } from "../project/config/config.ts";
import { authorizationOf, type Login, scopeOf } from "../project/config/layer.ts";

export interface ClientCertificate {
  cert: string;
  key: string;
}

/** The logins for a URL, best first. `name` is that of the registry's package that it is asked for, if any. */
function loginsFor(url: URL, config: Config, name: string | undefined): Login[] {
  const home = name === undefined ? undefined : new URL(registryOf(config, name));
  // Some registries keep their tarballs outside the path of their metadata.
  const addresses = (home?.origin === url.origin ? [url, home] : [url]).flatMap(({ host, pathname }) => {
    const parts = pathname.split("/").slice(0, -1);
    return parts.map((_, index) => `//${host}${parts.slice(0, parts.length - index).join("/")}/`);
  });
  const scopes = new Set([scopeOf(name ?? ""), ""]);
  return [...scopes].flatMap((scope) => addresses.flatMap((address) => own(config.credentials, scope + address) ?? []));
}

export function authorizationFor(url: URL, config: Config, name: string | undefined): string | undefined {
  if (url.protocol === "http:") {
    // Plain http gets a credential only where the user configured that very address.
    const configured = [config.registry, ...Object.values(config.scopes)].some(
      (address) => typeof address === "string" && new URL(address).origin === url.origin,
    );
    if (!configured && !isLoopback(url)) return undefined;
  }
  return loginsFor(url, config, name).map(authorizationOf).find(Boolean);
}

export function certificateFor(url: URL, config: Config, name: string | undefined): ClientCertificate | undefined {
  if (url.protocol !== "https:") return undefined;
  const { cert, key } = [...loginsFor(url, config, name), config].find((holder) => holder.cert && holder.key) ?? {};
  return cert && key ? { cert: needed(cert), key: needed(key) } : undefined;
}

export const isLoopback = ({ hostname }: URL): boolean => /^(localhost|127(\.\d+){3}|\[::1\])$/.test(hostname);

export function proxyFor(url: URL, { httpProxy, httpsProxy, noProxy = "" }: Config): string | undefined {
  const port = url.port || (url.protocol === "https:" ? "443" : "80");
  const isExempt = noProxy.split(/[\s,]+/).some((entry) => {
    const [, host = "", onlyPort = port] = /^\*?\.?(.*?)(?::(\d+))?$/.exec(entry.toLowerCase()) ?? [];
    return entry === "*" || (host !== "" && onlyPort === port && `.${url.hostname}`.endsWith(`.${host}`));
  });
  const chosen = url.protocol === "https:" ? httpsProxy : httpProxy;
  return isExempt ? undefined : chosen?.replace(/^(?![a-z\d]+:\/\/)/i, "http://");
}
