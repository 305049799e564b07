// What the page says when there is no map to show, or when something needs attention.
import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { describeWaitingLinks } from "../model/wording.ts";
import { MODES, releaseHold, setMode } from "./changes.ts";
import { type Refusal, token } from "./client.ts";
import { loss, networks, status } from "./live.ts";
import { ActionButton } from "./parts/action.tsx";
import { Note } from "./parts/blocks.tsx";
import { hrefOf, networkName } from "./place.ts";
import { capital, clock, plural } from "./words.ts";

export function Banners(): VNode {
  const { mode = "active", alarms = [], hold, waitingLinks = [] } = status.value ?? {};
  const [waiting, ...alsoWaiting] = describeWaitingLinks(waitingLinks, clock);
  return (
    <div class="banners" role="status">
      {loss.value && status.value && (
        <p class="bad">
          <strong>Disconnected since {clock(loss.value.since)}.</strong> {loss.value.refusal.message} This is how things
          last stood. Reconnecting…
        </p>
      )}
      {alarms.map(({ kind, message }) => (
        <p key={message} class="bad">
          <strong>Alarm.</strong> {capital(message)}
          {hold && kind === "mass-withdrawal" && (
            <ActionButton class="small" change={releaseHold}>
              Release the hold
            </ActionButton>
          )}
        </p>
      ))}
      {waiting && (
        <p class="warn">
          <strong>Damping.</strong> {capital(waiting)}.
          {alsoWaiting.length > 0 && ` ${plural(alsoWaiting.length, "more link waits", "more links wait")} too.`}
        </p>
      )}
      {mode !== "active" && (
        <p class="warn">
          <strong>{MODES[mode].label}.</strong> {MODES[mode].meaning}
          {mode === "paused" && (
            <ActionButton class="small" change={setMode("active")}>
              Resume
            </ActionButton>
          )}
        </p>
      )}
    </div>
  );
}

function SignIn(): VNode {
  const [unfit, setUnfit] = useState(false);
  function onSubmit(form: HTMLFormElement): void {
    const typed = String(new FormData(form).get("token")).trim();
    // A token must be printable ASCII, to go in an HTTP header.
    const fits = /^[!-~]+$/.test(typed);
    setUnfit(!fits);
    if (fits) token.value = typed;
  }
  return (
    <form
      class="card"
      onSubmit={(event) => {
        event.preventDefault();
        onSubmit(event.currentTarget);
      }}
    >
      <h2>This server needs a token</h2>
      <p>
        It is the server's <code>FLEXPCE_TOKEN</code>, or one under <code>http.tokens</code> in its configuration. This
        tab keeps it until you close it.
      </p>
      <label class="field">
        <span>Token</span>
        <input name="token" type="password" required autocomplete="current-password" ref={(input) => input?.focus()} />
      </label>
      {(unfit || token.value) && <Note tone="bad">That token is not one of this server's.</Note>}
      <button type="submit" class="primary">
        Sign in
      </button>
    </form>
  );
}

function OtherNetworks(): VNode | null {
  const others = networks.value?.items.filter(({ name }) => name !== status.value?.network) ?? [];
  if (others.length === 0) return null;
  return (
    <nav class="actions" aria-label="Networks">
      {others.map(({ name }) => (
        <a key={name} class="button" href={hrefOf({ network: name })}>
          Open {name}
        </a>
      ))}
    </nav>
  );
}

/** Shown in place of everything, until the server has told of a network. */
export function ConnectionScreen({ refusal }: { refusal: Refusal | undefined }): VNode {
  if (refusal === undefined) return <p class="busy">Connecting…</p>;
  if (refusal.status === 401) return <SignIn />;
  const choice = refusal.status === 400 || refusal.status === 404;
  return (
    <div class="card">
      <h2>{choice ? "Choose a network" : "Cannot reach flexpce"}</h2>
      <p>
        {refusal.message} {!choice && "This page keeps trying."}
      </p>
      {choice && <OtherNetworks />}
    </div>
  );
}

export function EmptyNetwork(): VNode {
  const server = location.host === "127.0.0.1:8080" ? "" : ` --server ${location.origin}`;
  const network = networkName.value === undefined ? "" : ` --network ${status.value?.network}`;
  return (
    <section class="map blank" aria-label="Map">
      <div class="card">
        <h2>No topology yet</h2>
        <p>The map appears here as soon as flexpce learns one. There are three ways.</p>
        <ol>
          <li>
            <strong>Peer with it.</strong> Point a router's or a reflector's BGP-LS session at this server. The port is
            1179 unless you changed it.
          </li>
          <li>
            <strong>Import a file</strong>: YAML, GraphML, gobmp's or ExaBGP's JSON, or a capture.
            <pre>
              flexpce import network.yaml{server}
              {network}
            </pre>
          </li>
          <li>
            <strong>Try the demo</strong>, a worldwide backbone with simulated routers.
            <pre>flexpce up --demo</pre>
          </li>
        </ol>
        <OtherNetworks />
      </div>
    </section>
  );
}
