import { resolve } from "node:path";
import { type Deferred, keepSecret, type OffhandError } from "../../base/errors.ts";
import type { Settings } from "../../base/settings.ts";
import type { Environment } from "../../base/variables.ts";
import type { Files } from "../files.ts";
import { tokensIn } from "./path-tokens.ts";
import { userFolder } from "./places.ts";

/** What one source of configuration says, apart from its part in the policy. */
export interface Layer extends Omit<Settings, "registry"> {
  registry?: Deferred<string>;
  /** From `@scope` to its registry. */
  scopes: Record<string, Deferred<string>>;
  /** By `credentialKey`. */
  credentials: Record<string, Login>;
  /** What decided `install`, for errors. */
  installOrigin?: string;
  ca?: string[];
  /** As in npm, that is no error. It may explain a certificate that is refused. */
  missingCaFile?: string;
  /** A client certificate for every address that has none of its own, and its key. */
  cert?: Deferred<string>;
  key?: Deferred<string>;
  strictSsl?: boolean;
  /** The proxies for http and for https addresses. */
  httpProxy?: string;
  httpsProxy?: string;
  noProxy?: string;
  /** In milliseconds. Zero is no limit. */
  stallTimeout?: number;
  optional?: boolean;
  peer?: boolean;
  /** Node's headers, for node-gyp. */
  nodedir?: string;
}

export interface Login {
  token?: string;
  /** `user:password` in base64. */
  auth?: string;
  username?: string;
  password?: string;
  /** A client certificate and its key, as PEM. */
  cert?: Deferred<string>;
  key?: Deferred<string>;
}

/** npm's own default, from the client that pacote uses. */
export const npmRegistry = (): string =>
  require("npm-registry-fetch/lib/default-opts.js").registry.replace(/\/?$/, "/");

export const emptyLayer = (): Layer => ({ scopes: {}, credentials: {} });

export const scopeOf = (name: string): string => /^@[^/]+/.exec(name)?.[0] ?? "";

/**
 * `//host/path/`, with `@scope` in front for a login that is for one scope only. Without an address, the login is for
 * the registry that is in force where it is written.
 */
export const credentialKey = (address: string | undefined, scope = ""): string =>
  scope + (address?.replace(/^https?:/, "").replace(/\/?$/, "/") ?? "");

export function authorizationOf({ token, auth, username, password }: Login): string | undefined {
  const basic = auth || (username && password ? Buffer.from(`${username}:${password}`).toString("base64") : undefined);
  for (const secret of [token, basic, password]) keepSecret(secret ?? "");
  return token ? `Bearer ${token}` : basic && `Basic ${basic}`;
}

/** A whole login replaces an earlier one. Half of one, such as a user's name, completes it. */
export function addLogin({ credentials }: Layer, key: string, login: Login): void {
  const given = Object.entries(login).filter(([, value]) => value);
  if (given.length === 0) return;
  const earlier = credentials[key] ?? {};
  const kept = authorizationOf(login) ? { cert: earlier.cert, key: earlier.key } : earlier;
  credentials[key] = { ...kept, ...Object.fromEntries(given) };
}

/** The address alone, ending in a slash, and the login that was written into it. */
export function parseRegistry(written: string): { address: string; login: Login } | undefined {
  const url = URL.canParse(written) ? new URL(written) : undefined;
  if (!url || !/^https?:$/.test(url.protocol) || /\$\{|_auth(Token)?=|_password=/i.test(written)) return undefined;
  const address = url.origin + url.pathname.replace(/\/?$/, "/");
  for (const token of tokensIn(address)) keepSecret(token);
  const { unescape: decoded }: typeof import("node:querystring") = require("node:querystring");
  const [username, password] = [decoded(url.username), decoded(url.password)];
  return { address, login: username ? { username, password } : { token: password } };
}

/** Routes a scope, or with an empty one all other names. Credentials in the address or beside it are that scope's. */
export function addRegistry(
  layer: Layer,
  scope: string,
  written: string,
  invalid: () => OffhandError,
  login: Login = {},
): void {
  const parsed = parseRegistry(written);
  if (scope) layer.scopes[scope] = parsed?.address ?? invalid();
  else layer.registry = parsed?.address ?? invalid();
  if (parsed) for (const part of [parsed.login, login]) addLogin(layer, credentialKey(parsed.address, scope), part);
}

/** `~` is the user's folder. */
export const resolvePath = (path: string, folder: string, env: Environment): string =>
  resolve(
    folder,
    path.replace(/^~(?=$|[/\\])/, () => userFolder(env)),
  );

/** Nothing where a file that a setting names is missing or cannot be read. */
export function readNamedFile(path: string, files: Files): string | undefined {
  try {
    return files.text(path);
  } catch {
    return undefined;
  }
}

export function readCaFile(path: string, files: Files): Pick<Layer, "ca" | "missingCaFile"> {
  const text = readNamedFile(path, files);
  return text === undefined ? { missingCaFile: path } : { ca: [text] };
}
