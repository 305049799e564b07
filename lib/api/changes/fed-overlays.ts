import type { Authorship } from "../../control/changes/change-controller.ts";
import { type OverlayWrite, writeOverlay } from "../../control/changes/overlay-change.ts";
import { MAX_OVERLAY_BYTES } from "../../control/changes/overlay-relay.ts";
import type { NetworkBackend } from "../backend.ts";

/** What an event adds to its overlay's JSON, rounded up. */
const EVENT_BYTES = 50;

/**
 * Commits the overlays of an import or a pipe, in as few revisions as hold them, and waits until the TED has them. Like
 * the topology that they come with, they are not planned or guarded.
 */
export async function commitFedOverlays(
  { changes }: NetworkBackend,
  authorship: Authorship,
  writes: readonly OverlayWrite[],
): Promise<void> {
  const batches: OverlayWrite[][] = [];
  let room = 0;
  for (const write of writes) {
    const bytes = Buffer.byteLength(JSON.stringify(write.overlay)) + EVENT_BYTES;
    if (bytes > room) {
      batches.push([]);
      room = MAX_OVERLAY_BYTES;
    }
    batches.at(-1)?.push(write);
    room -= bytes;
  }
  for (const batch of batches) {
    const { revision } = await changes.commit(authorship, (draft) => {
      for (const write of batch) writeOverlay(draft, write);
    });
    await changes.applied(revision);
  }
}
