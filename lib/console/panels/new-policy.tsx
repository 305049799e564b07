import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { describeDisjointness } from "../../model/wording.ts";
import type { Constraints } from "../answers.ts";
import { ask, refusalOf } from "../client.ts";
import { mayWrite } from "../live.ts";
import { READ_ONLY, say } from "../parts/action.tsx";
import { Note } from "../parts/blocks.tsx";
import { Dialog } from "../parts/dialog.tsx";
import { pick } from "../place.ts";
import { announce } from "../watch.ts";
import { capital } from "../words.ts";

export interface Intent {
  head: string;
  tail: string;
  constraints: Constraints;
}

const DISJOINT_TYPES = ["link", "node", "srlg", "node-srlg"] as const;
const MAX_U32 = 0xffff_ffff;

function suggestedName({ head, tail }: Intent): string {
  const plain = `${head}-${tail}`.normalize("NFKD").replace(/\p{M}/gu, "");
  return plain
    .replace(/[^\w.-]+/g, "-")
    .replace(/^[_.-]+/, "")
    .slice(0, 63);
}

function PolicyForm({ intent, onClose }: { intent: Intent; onClose(): void }): VNode {
  const [state, setState] = useState<{ sending?: boolean; refusal?: string }>({});
  async function create(form: HTMLFormElement): Promise<void> {
    const fields = new FormData(form);
    const [name, group] = [String(fields.get("name")).trim(), String(fields.get("group")).trim()];
    const policy = {
      ...intent,
      name,
      color: Number(fields.get("color")),
      preference: Number(fields.get("preference")),
      keepLastList: fields.get("withoutPath") === "keep" || undefined,
      disjoint: group ? { group, type: fields.get("type") } : undefined,
    };
    setState({ sending: true });
    try {
      await ask({ path: "policies", body: policy });
    } catch (error) {
      return setState({ refusal: refusalOf(error).message });
    }
    announce("policies");
    say(`Policy ${name} is created.`);
    pick({ policy: name });
  }
  return (
    <Dialog label="New policy" onClose={onClose}>
      <h2>New policy</h2>
      <p>
        flexpce creates it on {intent.head}, and keeps it on the best path to {intent.tail} under these constraints.
      </p>
      <form
        class="form"
        onSubmit={(event) => {
          event.preventDefault();
          void create(event.currentTarget);
        }}
      >
        <label class="field wide">
          <span>Name</span>
          <input name="name" required maxLength={63} defaultValue={suggestedName(intent)} spellcheck={false} />
        </label>
        <label class="field">
          <span>Colour</span>
          <input name="color" type="number" required min={1} max={MAX_U32} defaultValue="100" />
        </label>
        <label class="field">
          <span>Preference</span>
          <input name="preference" type="number" required min={0} max={MAX_U32} defaultValue="100" />
        </label>
        <label class="field">
          <span>Disjoint group</span>
          <input name="group" placeholder="None" />
        </label>
        <label class="field">
          <span>Its members are</span>
          <select name="type">
            {DISJOINT_TYPES.map((type) => (
              <option key={type} value={type}>
                {capital(describeDisjointness(type))}
              </option>
            ))}
          </select>
        </label>
        <label class="field wide">
          <span>If no path meets the constraints</span>
          <select name="withoutPath">
            <option value="empty">Send an empty list</option>
            <option value="keep">Keep the last list while it delivers</option>
          </select>
        </label>
        {state.refusal && <Note tone="bad">{state.refusal}</Note>}
        <div class="actions end wide">
          <button type="button" onClick={onClose}>
            Cancel
          </button>
          <button type="submit" class="primary" disabled={state.sending}>
            Create policy
          </button>
        </div>
      </form>
    </Dialog>
  );
}

export function NewPolicy({ intent }: { intent: Intent }): VNode {
  const [open, setOpen] = useState(false);
  return (
    <div class="actions pinned">
      <button type="button" class="primary" disabled={!mayWrite.value} onClick={() => setOpen(true)}>
        Make it a policy
      </button>
      {!mayWrite.value && <span class="muted">{READ_ONLY}</span>}
      {open && <PolicyForm intent={intent} onClose={() => setOpen(false)} />}
    </div>
  );
}
