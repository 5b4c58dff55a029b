import { bytesToHex } from "@noble/hashes/utils.js";
import { deriveMonthKeys, KEY_BYTES } from "../../protocol/key-chain.js";
import type { Month } from "../../protocol/month.js";
import { changedNothing, gatewayMonth, isMalformed, type GatewayResponse } from "../gateway/exchange.js";
import { addChain, advanceChains, newChainId, storedKeys } from "../state/chains.js";
import { addressesOf, joinAddresses } from "../state/people.js";
import type { Address } from "../state/state.js";
import type { Channels } from "../types.js";
import type { Session } from "./session.js";

interface Attempt {
  readonly address: Address;
  readonly pushToken: string;
  readonly month: Month;
  readonly hasChannels: boolean;
}

interface Sent {
  readonly chainId: string;
  readonly month: Month;
  readonly answer: GatewayResponse;
}

export interface Registered {
  readonly chainId: string;
  /** If the answer had them. */
  readonly channels: Channels | undefined;
}

/** AF_10211, A_24254: registers with a fresh secret. Undefined if the person has withdrawn in the meantime. */
export async function register(session: Session, address: Address, pushToken: string): Promise<Registered | undefined> {
  const { generation, currentMonth } = session.context;
  const first = { address, pushToken, month: currentMonth(), hasChannels: generation.registersChannels };
  let sent = await send(session, first);
  const fallbacks =
    sent && isMalformed(sent.answer) ? await fallbacksFor(session, first, gatewayMonth(sent.answer)) : [];
  for (const fallback of fallbacks) {
    if (!sent || !isMalformed(sent.answer)) break;
    sent = await send(session, fallback);
  }
  if (!sent) return undefined;
  const { chainId, month, answer } = sent;
  const channels = generation.confirm(answer);
  await session.update((profile) => {
    for (const chain of profile.chains) chain.confirmed ||= chain.id === chainId;
    advanceChains(profile, month);
    // A discontinued channel would be refused again.
    if (channels) profile.channels &&= profile.channels.filter((name) => channels.available.includes(name));
  });
  return { chainId, channels };
}

/**
 * What to try after a refusal, since a wrong device clock or a discontinued channel would be refused for ever. The
 * month comes first: a registration without channels has all of them on until they are restored.
 */
async function fallbacksFor(session: Session, first: Attempt, month: Month): Promise<Attempt[]> {
  const otherMonth = month === first.month ? [] : [{ ...first, month }];
  const chosen = (await session.read())?.channels ?? [];
  if (!first.hasChannels || chosen.length === 0) return otherMonth;
  return [...otherMonth, ...[first, ...otherMonth].map((attempt) => ({ ...attempt, hasChannels: false }))];
}

async function send(session: Session, { address, pushToken, month, hasChannels }: Attempt): Promise<Sent | undefined> {
  const { generation, randomBytes } = session.context;
  const call = session.signedInCall();
  const secret = randomBytes(KEY_BYTES); // A_24258
  const chainId = newChainId(randomBytes, session.installationId);
  // A_24260, A_24261, but before the request: the service may use these keys even if its answer never arrives.
  const before = await session.update((profile, state) => {
    const { channels, addresses } = profile;
    addChain(profile, { id: chainId, pushToken, confirmed: false, ...storedKeys(deriveMonthKeys(secret, month)) });
    profile.addresses = joinAddresses(addressesOf(state, profile), [address]);
    profile.stale = false;
    profile.checkedAtMs = undefined;
    if (!hasChannels) profile.channelsDue = true;
    return { channels, addresses };
  });
  if (!before) return undefined;

  const channels = hasChannels ? before.channels : undefined;
  const request = { pushToken, secret: bytesToHex(secret), month, chainId, channels };
  const answer = await call("POST", ...generation.registration(address, request));
  if (changedNothing(answer.status)) {
    await session.update((profile) => {
      if (!profile.chains.some(({ id }) => id === chainId)) return;
      profile.chains = profile.chains.filter(({ id }) => id !== chainId);
      profile.addresses = before.addresses;
      profile.stale = true;
    });
  }
  return { chainId, month, answer };
}
