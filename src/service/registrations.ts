import { Code, ConnectError } from "@connectrpc/connect";
import type { z } from "zod";
import { channelsOf } from "../protocol/mapping.js";
import type { Clock } from "../runtime/clock.js";
import { invalidArgument, validate } from "../runtime/rpc/validation.js";
import type { ListedRegistration, Registration, RegistrationKey } from "../storage/registrations/registration-store.js";
import type { Storage } from "../storage/storage.js";
import { firstKeys } from "./first-keys.js";
import type { Incoming, KeyCheck } from "./key-check.js";
import { appRequest, personRequest, registerRequest, updateChannelsRequest } from "./requests.js";

export interface ChannelState {
  readonly channels: string[];
  readonly availableChannels: string[];
}

const unknownTenant = (): ConnectError => invalidArgument("tenant_id", "there is no such tenant");

/** A_24234, A_24236: another person's app gets the same error as one that does not exist. */
const notRegistered = (): ConnectError => new ConnectError("app_id: is not registered for this person", Code.NotFound);

function channelsIn(chosen: readonly string[] | null, availableChannels: string[]): ChannelState {
  return { channels: availableChannels.filter((name) => chosen?.includes(name) ?? true), availableChannels };
}

function requireOffered(chosen: readonly string[], available: readonly string[]): string[] {
  const index = chosen.findIndex((name) => !available.includes(name));
  if (index >= 0) throw invalidArgument(`channels[${index}]`, `must be one of the tenant's: ${available.join(", ")}`);
  return [...new Set(chosen)];
}

/** What apps can do with their registrations. Each method takes a request as it came and checks it. */
export class Registrations {
  constructor(
    private readonly storage: Pick<Storage, "registrations" | "directory">,
    private readonly keyCheck: KeyCheck,
    private readonly calendar: Clock,
  ) {}

  /** A_24231, A_24232 */
  async register(incoming: Incoming): Promise<ChannelState> {
    const request = validate(registerRequest, incoming.input);
    const keys = firstKeys(request.initial_shared_secret, request.time_iss_created, "time_iss_created", this.calendar);
    const tenant = await this.storage.directory.current(request.tenant_id);
    if (!tenant) throw unknownTenant();
    if (tenant.unsealError) throw new ConnectError("The tenant's credentials cannot be read now", Code.Unavailable);
    if (!tenant.credentials[request.platform]) {
      throw invalidArgument("platform", `the tenant has no credentials for ${request.platform}`);
    }
    const available = channelsOf(tenant.mapping);
    const registration = {
      appId: request.app_id,
      tenantId: tenant.id,
      platform: request.platform,
      pushToken: request.push_token,
      keys,
      keyIdentifier: request.key_identifier,
      channels: request.channels ? requireOffered(request.channels, available) : undefined,
    };
    const saved = await this.keyCheck.serve(
      incoming,
      [request],
      (personOf) => this.storage.registrations.save({ ...personOf(request), ...registration }),
      { isRegistering: true },
    );
    if (!saved) throw unknownTenant();
    return channelsIn(saved.channels, available);
  }

  /** A_24235 */
  async getChannels(incoming: Incoming): Promise<ChannelState> {
    return this.channelStateOf(
      await this.forApp(incoming, validate(appRequest, incoming.input), (key) => this.find(key)),
    );
  }

  /** A_24237 */
  async updateChannels(incoming: Incoming): Promise<ChannelState> {
    const request = validate(updateChannelsRequest, incoming.input);
    return this.forApp(incoming, request, async (key) => {
      const { availableChannels } = await this.channelStateOf(await this.find(key));
      const chosen = requireOffered(request.channels, availableChannels);
      if (!(await this.storage.registrations.setChannels(key, chosen))) throw notRegistered();
      return channelsIn(chosen, availableChannels);
    });
  }

  async list(incoming: Incoming): Promise<(Omit<ListedRegistration, "channels"> & ChannelState)[]> {
    const request = validate(personRequest, incoming.input);
    const registrations = await this.keyCheck.serve(incoming, [request], (personOf) =>
      this.storage.registrations.list(personOf(request)),
    );
    return Promise.all(registrations.map(async (each) => ({ ...each, ...(await this.channelStateOf(each)) })));
  }

  async unregister(incoming: Incoming): Promise<void> {
    const request = validate(appRequest, incoming.input);
    if (!(await this.forApp(incoming, request, (key) => this.storage.registrations.remove(key)))) throw notRegistered();
  }

  private forApp<T>(
    incoming: Incoming,
    request: z.infer<typeof appRequest>,
    work: (key: RegistrationKey) => Promise<T>,
  ): Promise<T> {
    return this.keyCheck.serve(incoming, [request], (personOf) =>
      work({ ...personOf(request), appId: request.app_id }),
    );
  }

  private async find(key: RegistrationKey): Promise<Registration> {
    const registration = await this.storage.registrations.find(key);
    if (!registration) throw notRegistered();
    return registration;
  }

  private async channelStateOf(registration: Registration): Promise<ChannelState> {
    const tenant = await this.storage.directory.current(registration.tenant);
    return channelsIn(registration.channels, channelsOf(tenant?.mapping ?? {}));
  }
}
