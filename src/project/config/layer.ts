import { resolve } from "node:path";
import { brokenFile, keepSecret } from "../../base/errors.ts";
import type { Settings } from "../../base/settings.ts";
import type { Files } from "../files.ts";

/** What one source of configuration says. */
export interface Layer extends Settings {
  /** From `@scope` to its registry. */
  scopes: Record<string, string>;
  /** From `//host/path/` to an Authorization header. */
  credentials: Record<string, string>;
  /** What decided `install`, for errors. */
  installOrigin?: string;
  ca?: string[];
  strictSsl?: boolean;
  proxy?: string;
  httpsProxy?: string;
  noProxy?: string;
  /** In milliseconds. */
  stallTimeout?: number;
  optional?: boolean;
  peer?: boolean;
  /** Switches `trustedDependencies` off, but not `--trust`. */
  ignoreScripts?: boolean;
  /** A time in milliseconds. */
  before?: number;
  /** Node's headers, for node-gyp. */
  nodedir?: string;
}

export interface Login {
  token?: string;
  /** `user:password` in base64. */
  auth?: string;
  username?: string;
  password?: string;
}

/** npm's own default, from the client that pacote uses. */
export const npmRegistry = (): string =>
  require("npm-registry-fetch/lib/default-opts.js").registry.replace(/\/?$/, "/");

export const emptyLayer = (): Layer => ({ scopes: {}, credentials: {} });

export const credentialKey = (url: string): string => url.replace(/^https?:/, "").replace(/\/?$/, "/");

export function addLogin(layer: Layer, key: string, { token, auth, username, password }: Login): void {
  const basic = auth || (username && password ? Buffer.from(`${username}:${password}`).toString("base64") : undefined);
  for (const secret of [token, basic, password]) keepSecret(secret ?? "");
  if (token || basic) layer.credentials[key] = token ? `Bearer ${token}` : `Basic ${basic}`;
}

/** Returns the address alone, ending in a slash; credentials in it or beside it go into the layer. */
export function addRegistry(layer: Layer, written: string, invalid: () => Error, login: Login = {}): string {
  const url = URL.canParse(written) ? new URL(written) : undefined;
  if (!url || !/^https?:$/.test(url.protocol) || /\$\{|_auth(Token)?=|_password=/i.test(written)) throw invalid();
  const address = url.origin + url.pathname.replace(/\/?$/, "/");
  const { unescape: decoded }: typeof import("node:querystring") = require("node:querystring");
  const [username, password] = [decoded(url.username), decoded(url.password)];
  addLogin(layer, credentialKey(address), username ? { username, password } : { token: password });
  addLogin(layer, credentialKey(address), login);
  return address;
}

export function readCaFile(path: string, folder: string, namedIn: string, files: Files): string[] {
  const text = files.text(resolve(folder, path));
  if (text === undefined) throw brokenFile(namedIn, undefined, `its cafile, ${path}, does not exist`);
  return [text];
}
