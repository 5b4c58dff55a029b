// One device, and a network to a model of the service that does to each request what the test says.
// test/integration/fdv/ runs against the real service.
import {
  createFdvClient,
  type FdvClientOptions,
  type Fetch,
  type LocalNotification,
  type SuccessorClientOptions,
} from "../../../src/fdv/index.js";
import { ModelService, type StatusAndBody } from "./model-service.js";

export const GENERATIONS = ["draft", "successor"] as const;
export const PUSHER = {
  appId: "de.example.app.apns",
  url: "https://push.example/push/v1/",
  appDisplayName: "App",
  deviceDisplayName: "Phone",
};

export const tokenOf = (person: string) =>
  `e30.${Buffer.from(JSON.stringify({ idNummer: person, jti: Math.random() })).toString("base64url")}.signature`;

export type Network = (serve: () => StatusAndBody, method: string) => StatusAndBody | Promise<StatusAndBody>;

export const working: Network = (serve) => serve();
export const offline: Network = () => Promise.reject(new TypeError("Network request failed"));
export const losingAnswers: Network = (serve, method) => (serve(), offline(serve, method));
export const captivePortal: Network = () => [200, "<html>Accept the terms</html>"];
export const losingRegistrationAnswers: Network = (serve, method) => {
  const answer = serve();
  return method === "POST" ? offline(serve, method) : answer;
};

const midMonth = (month: string) => new Date(`${month}-15T12:00:00Z`);

export class World extends ModelService {
  generation: (typeof GENERATIONS)[number] = "draft";
  /** Added to the middle of the month. */
  hours = 0;
  /** Set it to make the device's clock wrong. */
  deviceMonth: string | undefined;
  network = working;
  pushToken = "token-1";
  stored: string | undefined;
  readonly everStored: string[] = [];
  readonly shown: LocalNotification[] = [];
  readonly requests: { method: string; url: string; body: any }[] = [];

  /** A new client on the same storage, as after a restart of the app. */
  start(overrides: Partial<FdvClientOptions & SuccessorClientOptions> = {}) {
    return createFdvClient({
      gatewayUrl: "https://gateway.example/",
      tenantId: "0b5c2a52-7a0e-4d43-9f0e-6f6d1c1a9e11",
      platform: "iOS",
      pusher: this.generation === "successor" ? PUSHER : undefined,
      storage: {
        load: async () => this.stored,
        save: async (text) => this.everStored.push((this.stored = text)),
      },
      getPushToken: () => this.pushToken,
      getAccessToken: tokenOf,
      display: (notification) => this.shown.push(notification),
      clock: () => midMonth(this.deviceMonth ?? this.month).getTime() + this.hours * 3_600_000,
      fetch: this.fetch,
      ...overrides,
    });
  }

  async enabled(...profiles: string[]) {
    const client = this.start();
    for (const profile of profiles) await client.enable(profile);
    return client;
  }

  chains(): any[] {
    return JSON.parse(this.stored!).profiles.flatMap((profile: any) => profile.chains);
  }

  readonly fetch: Fetch = async (url, { method, headers, body }) => {
    const request = { method, url, body: body && JSON.parse(body) };
    this.requests.push(request);
    const [opaque, claims] = headers.authorization!.replace("Bearer ", "").split(".");
    const person = claims ? JSON.parse(Buffer.from(claims, "base64url").toString()).idNummer : opaque;
    const serve = () => this.serve(person, method, new URL(url).pathname, request.body);
    const [status, answer] = await this.network(serve, method);
    return {
      status,
      headers: new Headers({ date: midMonth(this.month).toUTCString() }),
      text: async () => (typeof answer === "string" ? answer : JSON.stringify(answer)),
    };
  };
}
