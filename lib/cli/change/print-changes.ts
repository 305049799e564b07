import type { ColorNames } from "../../model/color-names.ts";
import { plainNotation } from "../../model/notation.ts";
import type { ValueChange } from "../../model/revision.ts";
import { diffOf } from "../../model/revision-lines.ts";
import { print } from "../table.ts";

/** Prints each changed policy and overlay, with its values before and after. */
export function printChanges(changes: readonly ValueChange[], colors: ColorNames): void {
  for (const change of changes) {
    const { sign, title, lines } = diffOf(change, plainNotation(colors));
    print(`${sign} ${title}`, ...lines.map((line) => `    ${line.sign} ${line.text}`));
  }
}
