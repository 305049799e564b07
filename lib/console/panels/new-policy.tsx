import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { describeDisjointness } from "../../model/wording.ts";
import type { Constraints } from "../answers.ts";
import { Field, numberIn, useFields } from "../forms/fields.tsx";
import { AboutFields, aboutOf } from "../forms/policy-about.tsx";
import { mayWrite } from "../live.ts";
import { READ_ONLY, say } from "../parts/action.tsx";
import { Select } from "../parts/blocks.tsx";
import { Review } from "../parts/review.tsx";
import { pick } from "../place.ts";
import { capital } from "../words.ts";

export interface Intent {
  head: string;
  tail: string;
  constraints: Constraints;
}

const DISJOINT_TYPES = ["link", "node", "srlg", "node-srlg"] as const;

function suggestedName({ head, tail }: Intent): string {
  const plain = `${head}-${tail}`.normalize("NFKD").replace(/\p{M}/gu, "");
  return plain
    .replace(/[^\w.-]+/g, "-")
    .replace(/^[_.-]+/, "")
    .slice(0, 63);
}

function PolicyForm({ intent, onClose }: { intent: Intent; onClose(): void }): VNode {
  const about = { description: "", owner: "", tags: "" };
  const [fields, bind] = useFields({
    name: suggestedName(intent),
    color: "100",
    preference: "100",
    group: "",
    type: "link",
    withoutPath: "empty",
    ...about,
  });
  const [name, group] = [fields.name.trim(), fields.group.trim()];
  const policy = {
    ...intent,
    name,
    color: numberIn(fields.color),
    preference: numberIn(fields.preference),
    keepLastList: fields.withoutPath === "keep" || undefined,
    disjoint: group ? { group, type: fields.type } : undefined,
    ...aboutOf(fields),
  };
  return (
    <Review
      title="New policy"
      verb="Create policy"
      request={name && policy.color !== undefined ? { path: "changes", body: { policies: [policy] } } : undefined}
      objection={({ changes: [change] }) =>
        change && !change.before ? undefined : `Policy ${name} exists. Choose another name.`
      }
      onClose={onClose}
      onDone={() => {
        say(`Policy ${name} is created.`);
        pick({ policy: name });
      }}
    >
      <p>
        flexpce creates it on {intent.head}, and keeps it on the best path to {intent.tail} under these constraints.
      </p>
      <div class="form">
        <Field label="Name" maxLength={63} {...bind("name")} />
        <Select
          label="If no path meets the constraints"
          options={[
            ["empty", "Send an empty list"],
            ["keep", "Keep the last list while it delivers"],
          ]}
          value={fields.withoutPath}
          onChange={bind("withoutPath").onInput}
        />
        <Field label="Colour" inputMode="numeric" {...bind("color")} />
        <Field label="Preference" inputMode="numeric" {...bind("preference")} />
        <Field label="Disjoint group" placeholder="None" {...bind("group")} />
        <Select
          label="Its members are"
          options={DISJOINT_TYPES.map((type) => [type, capital(describeDisjointness(type))])}
          value={fields.type}
          onChange={bind("type").onInput}
        />
        <AboutFields bind={bind} />
      </div>
    </Review>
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
