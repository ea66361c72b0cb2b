import type { Readable } from "node:stream";
import type { ClientCertificate } from "./routing.ts";

export interface HttpResponse {
  status: number;
  header(name: string): string | undefined;
  /** As sent: not decompressed. */
  body: Pick<Readable, "on" | "resume"> & AsyncIterable<Buffer>;
}

/** An answer once the redirects have been followed. */
export interface Body {
  url: URL;
  status: number;
  header: HttpResponse["header"];
  chunks: AsyncIterable<Buffer>;
}

export interface HttpRequest {
  url: URL;
  headers: Record<string, string>;
  /** Makes it a POST. */
  body?: string;
  certificate?: ClientCertificate;
  signal: AbortSignal;
  /** To be called once the connection stands. */
  onConnect(): void;
}

/** Makes one request. Redirects, retries, timeouts and credentials are the caller's, so all transports share them. */
export type Transport = (request: HttpRequest) => Promise<HttpResponse>;
