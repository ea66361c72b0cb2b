import { readFileSync } from "node:fs";
import { request as forward } from "node:http";
import { connect } from "node:net";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { succeed, temporaryFolder } from "./process.ts";
import { listen } from "./registry.ts";

/** A self-signed certificate for 127.0.0.1. */
export async function certificate() {
  const cwd = temporaryFolder();
  const subject = ["-subj", "/CN=loopback", "-addext", "subjectAltName=IP:127.0.0.1"];
  await succeed(
    "openssl",
    ["req", "-x509", "-newkey", "rsa:2048", "-nodes", "-days", "2", "-keyout", "key", "-out", "cert", ...subject],
    { cwd },
  );
  return { key: readFileSync(join(cwd, "key"), "utf8"), cert: readFileSync(join(cwd, "cert"), "utf8") };
}

/** An HTTP proxy that reaches loopback only. `targets` lists what it was asked for. Tunnels after the first wait `delay`. */
export async function startProxy(delay = 0) {
  const targets = [];
  const proxy = await listen((request, response) => {
    const { port, pathname, search } = new URL(request.url);
    targets.push(request.url);
    const relay = (reply) =>
      reply.on("error", () => response.destroy()).pipe(response.writeHead(reply.statusCode, reply.headers));
    const { method, headers } = request;
    const onward = forward({ host: "127.0.0.1", port, method, path: pathname + search, headers }, relay);
    request.pipe(onward.on("error", () => response.destroy()));
  });
  proxy.server.on("connect", async (request, socket) => {
    socket.on("error", () => {});
    if (targets.push(request.url) > 1) await sleep(delay);
    const upstream = connect(Number(request.url.split(":")[1]), "127.0.0.1", () => {
      socket.write("HTTP/1.1 200 OK\r\n\r\n");
      upstream.pipe(socket).pipe(upstream);
    });
    upstream.on("error", () => socket.destroy());
    socket.on("close", () => upstream.destroy());
  });
  return { ...proxy, targets };
}

/** Plain requests use node:http. Behind a proxy, pacote's client makes them. */
export const TRANSPORTS = {
  direct: async (box) => box,
  pacote: async (box) => {
    box.env.npm_config_proxy = (await startProxy()).url;
    return box;
  },
};

export async function unusedAddress() {
  const { url, close } = await listen(() => {});
  close();
  return url;
}
