// A policy's description, owner and tags.
import type { VNode } from "preact";
import type { PolicyView } from "../answers.ts";
import { say } from "../parts/action.tsx";
import { Badge, Facts, Section } from "../parts/blocks.tsx";
import { Review } from "../parts/review.tsx";
import { useAnswer } from "../watch.ts";
import { DialogButton } from "./dialog-button.tsx";
import { type Bind, Field, itemsIn, useFields } from "./fields.tsx";

type Policy = PolicyView["policy"];
type AboutKey = "description" | "owner" | "tags";

export function aboutOf({ description, owner, tags }: Record<AboutKey, string>): Pick<Policy, AboutKey> {
  const listed = itemsIn(tags);
  return {
    description: description.trim() || undefined,
    owner: owner.trim() || undefined,
    tags: listed.length > 0 ? listed : undefined,
  };
}

export function AboutFields({ bind }: { bind: Bind<AboutKey> }): VNode {
  return (
    <>
      <Field wide label="Description" maxLength={1000} {...bind("description")} />
      <Field label="Owner" maxLength={255} {...bind("owner")} />
      <Field label="Tags" placeholder="voice, emea" {...bind("tags")} />
    </>
  );
}

export function Tags({ tags }: { tags: string[] }): VNode {
  return (
    <span class="badges">
      {tags.map((tag) => (
        <Badge key={tag}>{tag}</Badge>
      ))}
    </span>
  );
}

function AboutForm({ policy, onClose }: { policy: Policy; onClose(): void }): VNode {
  const { name, description = "", owner = "", tags = [] } = policy;
  const [fields, bind] = useFields({ description, owner, tags: tags.join(", ") });
  // Its routers need not be in the topology just now.
  const request = {
    path: "changes",
    query: { force: "true" },
    body: { policies: [{ ...policy, ...aboutOf(fields) }] },
  };
  function onDone(): void {
    say(`Policy ${name} is saved.`);
    onClose();
  }
  return (
    <Review title={`Describe policy ${name}`} verb="Save" request={request} onDone={onDone} onClose={onClose}>
      <div class="form">
        <AboutFields bind={bind} />
      </div>
    </Review>
  );
}

export function PolicyAbout({ name }: { name: string }): VNode | null {
  const policy = useAnswer<PolicyView>({ path: `policies/${encodeURIComponent(name)}` }, ["policies"]).value?.policy;
  if (policy === undefined) return null;
  const { description, owner, tags = [] } = policy;
  return (
    <Section title="About">
      {description && <p>{description}</p>}
      <Facts
        facts={[
          ["Owner", owner],
          ["Tags", tags.length > 0 && <Tags key="tags" tags={tags} />],
        ]}
      />
      <div class="actions">
        <DialogButton dialog={(close) => <AboutForm policy={policy} onClose={close} />}>
          Edit description, owner and tags
        </DialogButton>
      </div>
    </Section>
  );
}
