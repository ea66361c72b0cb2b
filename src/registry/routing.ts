// Which credential and which proxy a URL gets.
import { own } from "../base/data.ts";
import type { Config } from "../project/config/config.ts";

/** `registry` is the one that the package belongs to, if any. */
export function authorizationFor(url: URL, config: Config, registry: string | undefined): string | undefined {
  const home = registry === undefined ? undefined : new URL(registry);
  if (url.protocol === "http:") {
    // Plain http gets a credential only where the user configured that very address.
    const configured = [config.registry, ...Object.values(config.scopes)].some(
      (address) => new URL(address).origin === url.origin,
    );
    if (!configured && !isLoopback(url)) return undefined;
  }
  const lookUp = ({ host, pathname }: URL): string | undefined => {
    for (let path = pathname; path.includes("/"); path = path.slice(0, path.lastIndexOf("/"))) {
      const found = own(config.credentials, `//${host}${path.slice(0, path.lastIndexOf("/") + 1)}`);
      if (found) return found;
    }
    return undefined;
  };
  // Some registries keep their tarballs outside the path of their metadata.
  return lookUp(url) ?? (home?.origin === url.origin ? lookUp(home) : undefined);
}

export const isLoopback = ({ hostname }: URL): boolean => /^(localhost|127(\.\d+){3}|\[::1\])$/.test(hostname);

export function proxyFor(url: URL, { proxy, httpsProxy, noProxy = "" }: Config): string | undefined {
  const port = url.port || (url.protocol === "https:" ? "443" : "80");
  const isExempt = noProxy.split(/[\s,]+/).some((entry) => {
    const [, host = "", onlyPort = port] = /^\*?\.?(.*?)(?::(\d+))?$/.exec(entry.toLowerCase()) ?? [];
    return entry === "*" || (host !== "" && onlyPort === port && `.${url.hostname}`.endsWith(`.${host}`));
  });
  const chosen = url.protocol === "https:" ? (httpsProxy ?? proxy) : (proxy ?? httpsProxy);
  return isExempt ? undefined : chosen?.replace(/^(?![a-z\d]+:\/\/)/i, "http://");
}
