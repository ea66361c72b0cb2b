// Plain requests to a registry go through node:http, because loading pacote takes longer than a small install.

import type { Agent } from "node:http";
import { compression, hashing } from "../base/startup/lazy-builtins.ts";
import type { Config } from "../project/config/config.ts";
import type { Transport } from "./transport.ts";

/** Every answer needs them, and the wait for the first is otherwise idle. */
const loadDecoders = (): void => void setImmediate(() => [hashing(), compression()]);

/** `agents` keeps the open connections, by protocol. */
export function directTransport({ ca, strictSsl }: Config, agents: Record<string, Agent>): Transport {
  return ({ url, headers, body: sent, certificate, signal, onConnect }) =>
    new Promise((resolve, reject) => {
      const client: typeof import("node:https") =
        url.protocol === "https:" ? require("node:https") : require("node:http");
      agents[url.protocol] ??= new client.Agent({ keepAlive: true });
      const options = {
        method: sent === undefined ? "GET" : "POST",
        headers,
        signal,
        agent: agents[url.protocol],
        ...certificate,
        ...(ca && { ca }),
        ...(strictSsl === false && { rejectUnauthorized: false }),
      };
      client
        .request(url, options, (body) =>
          resolve({ status: body.statusCode ?? 0, header: (name) => body.headers[name]?.toString(), body }),
        )
        .on("socket", (socket) => (socket.connecting ? socket.once("connect", onConnect) : onConnect()))
        .on("error", reject)
        .end(sent, loadDecoders);
    });
}
