import type { Outcome } from "../../providers/provider.js";
import type { VendorPush } from "../../providers/vendor-gateway/batch.js";
import { VendorClient } from "../../providers/vendor-gateway/vendor-client.js";
import { PUSH_GATEWAY, type LaneLabel } from "../../storage/queues/lane-id.js";
import { isPusherLane, originOfLane } from "../../storage/pushers/pusher-lane.js";
import { createLane } from "../create-lane.js";
import type { Destination } from "../destination.js";
import type { LaneContext, LaneGroup } from "../lane-set.js";
import type { DeliveryOptions } from "../options.js";
import { startQueueLanes, type QueueLane, type QueueLaneKind } from "../queue-lanes.js";
import { PusherSource } from "./pusher-source.js";

const NOT_ALLOWED: Outcome = { kind: "misconfigured", reason: "NotAllowed" };

const labelOf = (origin: string): LaneLabel => ({ tenantId: origin, platform: PUSH_GATEWAY });

function destinationFor(origin: string, { providers, vendorGateways }: DeliveryOptions): Destination<VendorPush> {
  const { allowList, identity, crl, concurrency, maxBatchSize, ca, priority } = vendorGateways;
  const limits = { capacity: concurrency, maxBatchSize };
  if (!identity || !allowList?.current.includes(origin)) {
    return { ...limits, send: (pushes) => Promise.resolve(pushes.map(() => NOT_ALLOWED)), close: () => undefined };
  }
  // A_27855, A_27856, A_27857
  const trust = { ca, crl: crl?.current };
  const client = new VendorClient(origin, { ...providers, ...trust, clientIdentity: identity.current, priority });
  return {
    ...limits,
    get isBusy(): boolean {
      return client.isBusy;
    },
    send: (pushes) => client.send(pushes),
    close: () => client.close(),
  };
}

/** A_27166: a lane for each base URL of a vendor's Push Gateway that has pushes waiting. */
export function startVendorLanes(context: LaneContext<DeliveryOptions>): LaneGroup {
  const { options, storage } = context;
  const { allowList, identity, crl, maxAgeMs } = options.vendorGateways;

  function createVendorLane(name: string): QueueLane<VendorPush> {
    const label = labelOf(originOfLane(name));
    const lane = createLane(
      {
        label,
        createSource: (telemetry) => new PusherSource(name, { options, storage, ...telemetry }),
        destination: destinationFor(label.tenantId, options),
        hasShortPauses: true,
      },
      context,
    );
    // A new lane makes new connections, so a changed list or certificate applies to the next request.
    return { label, lane, isOutdated: () => true };
  }

  const kind: QueueLaneKind<VendorPush> = {
    queue: storage.pusherQueue,
    // A_28473
    maxAgeMs,
    laneNamed: (name) => (isPusherLane(name) ? createVendorLane(name) : undefined),
    labels: () => allowList?.current.map(labelOf) ?? [],
    onChange(listener) {
      const subscriptions = [allowList, identity, crl].flatMap((setting) => setting?.onChange(listener) ?? []);
      return () => subscriptions.forEach((unsubscribe) => unsubscribe());
    },
  };
  return startQueueLanes(kind);
}
