// Edits what an operator says about a link in place of what its routers advertise.
import type { VNode } from "preact";
import { describeLink } from "../../model/constraints.ts";
import type { OverlayView, Page } from "../answers.ts";
import { type Edge, edgeName, selectorOf } from "../graph.ts";
import { say } from "../parts/action.tsx";
import { Awaited } from "../parts/blocks.tsx";
import { Dialog } from "../parts/dialog.tsx";
import { Review } from "../parts/review.tsx";
import { useAnswer } from "../watch.ts";
import { DialogButton } from "./dialog-button.tsx";
import { Field, itemsIn, numberIn, useFields } from "./fields.tsx";

interface FormProps {
  edge: Edge;
  onClose(): void;
}

function OverlayForm({ edge, stored, onClose }: FormProps & { stored: OverlayView | undefined }): VNode {
  const overlay = stored && "link" in stored.overlay ? stored.overlay : undefined;
  const [fields, bind] = useFields({
    mtu: String(overlay?.mtu ?? ""),
    delay: overlay?.delayUs === undefined ? "" : String(overlay.delayUs / 1000),
    srlgs: overlay?.srlgs?.join(", ") ?? "",
    note: overlay?.note ?? "",
  });
  const [delayMs, srlgs] = [numberIn(fields.delay), itemsIn(fields.srlgs).map(numberIn)];
  const values = {
    mtu: numberIn(fields.mtu),
    delayUs: typeof delayMs === "number" ? Math.round(delayMs * 1000) : delayMs,
    srlgs: srlgs.length > 0 ? srlgs : undefined,
    note: fields.note.trim() || undefined,
  };
  // A change's overlay keeps the fields that it lacks, so one can be cleared only by starting from nothing.
  const cleared = Object.entries(values).some(([key, value]) => value === undefined && overlay && key in overlay);
  const body =
    stored && cleared
      ? { deleteOverlays: [stored.id], overlays: [{ ...overlay, ...values }] }
      : { overlays: [{ link: overlay?.link ?? selectorOf(edge), ...values }] };
  const timed = stored?.drainUntil !== undefined || Boolean(stored?.windows?.length);
  const objection = (): string | undefined =>
    cleared && timed
      ? "Clearing a value now would make this link's drain stay for good. Wait for it to end."
      : undefined;
  function onDone(): void {
    say(`The overlay of ${edgeName(edge)} is saved.`);
    onClose();
  }
  return (
    <Review
      title={`Overlay of ${edgeName(edge)}`}
      verb="Save"
      objection={objection}
      request={{ path: "changes", body }}
      onDone={onDone}
      onClose={onClose}
    >
      <p>These stand in for what the routers advertise, when flexpce chooses a path.</p>
      <div class="form">
        <Field label="MTU (bytes)" inputMode="numeric" placeholder="As advertised" {...bind("mtu")} />
        <Field label="Delay (ms)" inputMode="decimal" placeholder="As advertised" {...bind("delay")} />
        <Field label="More SRLGs" placeholder="None" {...bind("srlgs")} />
        <Field label="Reminder" maxLength={255} {...bind("note")} />
      </div>
    </Review>
  );
}

function OverlayDialog({ edge, onClose }: FormProps): VNode {
  const target = describeLink(selectorOf(edge));
  const answer = useAnswer<Page<OverlayView>>({ path: "overlays", query: { target } }, ["topology"]);
  if (answer.value) return <OverlayForm edge={edge} stored={answer.value.items[0]} onClose={onClose} />;
  return (
    <Dialog label="Overlay" onClose={onClose}>
      <Awaited answer={answer} />
    </Dialog>
  );
}

export function EditOverlay({ edge }: { edge: Edge }): VNode {
  return <DialogButton dialog={(close) => <OverlayDialog edge={edge} onClose={close} />}>Edit overlay</DialogButton>;
}
