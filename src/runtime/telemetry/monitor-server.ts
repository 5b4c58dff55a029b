import { createServer } from "node:http";
import type { Socket } from "node:net";
import type { Registry } from "prom-client";
import { Connections } from "../http/connections.js";
import { listen, type Address, type Listener } from "../http/listener.js";
import { shared } from "../shared.js";
import { checkReadiness, type ReadinessCheck } from "./readiness.js";

const MAX_CONNECTIONS = 256;
const SLOW_CLIENT_MS = 10_000;

interface MonitorResponse {
  readonly status: number;
  readonly contentType: string;
  readonly body: string;
}

function json(status: number, body: unknown): MonitorResponse {
  return { status, contentType: "application/json", body: JSON.stringify(body) };
}

/** Liveness, readiness and metrics, in plain HTTP on a port of their own. */
export async function startMonitorServer(
  address: Address,
  metrics: Registry,
  checks: () => readonly ReadinessCheck[],
): Promise<Listener> {
  const collect = shared(() => metrics.metrics());

  async function answer(target = ""): Promise<MonitorResponse> {
    const [path, query] = target.split("?");
    switch (path) {
      case "/livez":
        return json(200, { live: true });
      case "/readyz": {
        const parameters = new URLSearchParams(query);
        const chosen = checks().filter(({ name }) => !parameters.getAll("exclude").includes(name));
        const readiness = await checkReadiness(
          parameters.has("strict") ? chosen.map((check) => ({ ...check, isAdvisory: false })) : chosen,
        );
        return json(readiness.ready ? 200 : 503, readiness);
      }
      case "/metrics":
        return { status: 200, contentType: metrics.contentType, body: await collect() };
      default:
        return json(404, { paths: ["/livez", "/readyz", "/metrics"] });
    }
  }

  const connections = new Connections(MAX_CONNECTIONS);
  const timeouts = { requestTimeout: SLOW_CLIENT_MS, headersTimeout: SLOW_CLIENT_MS };
  const server = createServer({ ...timeouts, connectionsCheckingInterval: SLOW_CLIENT_MS / 4 }, (request, response) => {
    // A response has no socket while it is queued behind another. No probe pipelines, and each answer takes memory.
    if (!response.socket) {
      request.socket.destroy();
      return;
    }
    void answer(request.url)
      .catch(() => json(500, { error: "A metric could not be collected" }))
      .then(({ status, contentType, body }) => response.writeHead(status, { "content-type": contentType }).end(body));
  });
  server.setTimeout(SLOW_CLIENT_MS).on("connection", (socket: Socket) => connections.add(socket));
  return {
    url: `http://${await listen(server, address)}`,
    close: () =>
      new Promise((resolve) => {
        server.close(() => resolve());
        server.closeAllConnections();
      }),
  };
}
