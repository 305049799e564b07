import type { VNode } from "preact";
import { diffOf } from "../../model/revision-lines.ts";
import type { ValueChange } from "../answers.ts";
import { colors } from "../live.ts";
import { capital, notationWith } from "../words.ts";
import { Rows } from "./blocks.tsx";

/** Changed policies and overlays, with their values before and after. */
export function ValueChanges({ changes }: { changes: ValueChange[] }): VNode {
  return (
    <Rows items={changes}>
      {(change) => {
        const { sign, title, lines } = diffOf(change, notationWith(colors.value));
        return (
          <div class="diff">
            <p>
              <strong>{capital(title)}</strong>{" "}
              {change.kind === "policy" && (
                <span class="muted">{{ "+": "new", "~": "changed", "-": "deleted" }[sign]}</span>
              )}
            </p>
            {lines.map((line, index) =>
              line.sign === "+" ? <ins key={index}>+ {line.text}</ins> : <del key={index}>− {line.text}</del>,
            )}
          </div>
        );
      }}
    </Rows>
  );
}
