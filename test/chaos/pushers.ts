// Records for each pusher which channels were accepted, and which it could decrypt.
import { CHANNEL_IDS, CHANNEL_OF_EVENT } from "../../src/protocol/channels.js";
import type { EventId } from "../../src/protocol/events.js";
import { PLATFORMS } from "../../src/protocol/platform.js";
import { appMembers } from "../../src/sandbox/simulators/simulators.js";
import { APP_IDS } from "../../src/sandbox/api/page-data.js";
import { createTrustingFetch } from "../../src/sandbox/trusting-fetch.js";
import { concurrently } from "../support/concurrently.js";
import { channelsPath, newPusher, pusherBody, readPush, setting } from "../support/successor/vendor-gateway.js";
import type { Cluster } from "./cluster.js";
import { tallyReads } from "./reads.js";

/** One for each of these people. Three in four go through our Push Gateway. */
export async function createPushers(cluster: Cluster, kvnrs: string[], month: string) {
  const { vendors } = cluster;
  const fetch = createTrustingFetch({ ca: cluster.secrets.ca });
  const records = kvnrs.map((kvnr, index) => ({
    pusher: newPusher(index % 4 === 3 ? vendors.otherUrl : vendors.ownUrl, {
      kvnr,
      month,
      appId: APP_IDS[PLATFORMS[index % 3]],
    }),
    accepted: new Set<string>(),
    /** By channel: what tells a repeat from a new push, where the push has such a thing. */
    read: new Map<string, Set<unknown>>(),
  }));
  const byPushkey = new Map(records.map((record) => [record.pusher.pushkey, record]));
  const byKvnr = new Map(records.map((record) => [record.pusher.kvnr, record]));
  const counts = { duplicated: 0, undecryptable: 0 };
  const keyMonths = new Set<string>();

  function receive(pushkey: string, members: any, repeatId: unknown) {
    const record = byPushkey.get(pushkey);
    if (!record) return;
    try {
      const { ChannelId } = readPush(record.pusher, members);
      if (record.read.has(ChannelId)) counts.duplicated++;
      record.read.set(ChannelId, (record.read.get(ChannelId) ?? new Set()).add(repeatId));
      keyMonths.add(members.time_message_encrypted);
    } catch {
      counts.undecryptable++;
    }
  }
  cluster.simulators.onPush((push) => receive(push.pushToken, appMembers(push), push.headers["apns-collapse-id"]));
  vendors.other.onAccepted = ({ id, notification }) => receive(notification.device.pushkey, notification, id);

  await concurrently(records.length, 16, async (index) => {
    const { pusher } = records[index];
    const headers = {
      authorization: `Bearer ${cluster.idp.issueAccessToken(pusher.kvnr)}`,
      "content-type": "application/json",
    };
    for (const [path, body] of [
      ["/pushers/v1/set", pusherBody(pusher)],
      [channelsPath(pusher), setting("enabled", ...CHANNEL_IDS)],
    ]) {
      const response = await fetch(cluster.publicUrl + path, { method: "POST", headers, body: JSON.stringify(body) });
      if (!response.ok) throw new Error(`Setting a pusher gave ${response.status}`);
    }
  });

  const tally = () => ({ ...tallyReads(records), ...counts, keyMonths: keyMonths.size });
  const noteAccepted = (kvnr: string, eventId: EventId) => byKvnr.get(kvnr)?.accepted.add(CHANNEL_OF_EVENT[eventId]);
  return { count: records.length, noteAccepted, tally };
}
