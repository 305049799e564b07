// The SRv6 addressing plan of a random network.
import type { Layout } from "./random-layout.ts";

/** IANA's code points for End and End.X. */
const BEHAVIORS = { none: [2, 6], next: [48, 57], replace: [129, 106] };

export class Srv6Plan {
  readonly #traits: Layout["traits"];
  readonly #blockLength: number;

  constructor(traits: Layout["traits"]) {
    this.#traits = traits;
    this.#blockLength = traits.longBlock ? 64 : 32;
  }

  locator(router: number, algorithm: number): string {
    return `${this.#block(router, algorithm)}:${router}::/${this.#blockLength + 16}`;
  }

  /** With `twin`, a router that uses REPLACE-CSID has a flavourless SID too. */
  ends(router: number, algorithm: number, twin: boolean) {
    const flavor = this.#flavor(router);
    const { compression, replace, shortCsids } = this.#traits;
    const long = compression && replace && flavor !== "next" && !shortCsids;
    const sids = [this.#sid(router, algorithm, flavor, 0, router, long ? 1 : 0)];
    if (twin && flavor === "replace") sids.push(this.#sid(router, algorithm, "none", 0, router, 2));
    return sids;
  }

  /** A `local` SID has no node bits, so it lies outside the locator. */
  endXs(router: number, algorithm: number, fn: number, { twin = false, local = false } = {}) {
    const flavor = this.#flavor(router);
    const node = local && flavor !== "none" ? 0 : router;
    const sids = [this.#sid(router, algorithm, flavor, 1, node, node ? fn : fn + 0x400)];
    if (twin && flavor === "replace") sids.push(this.#sid(router, algorithm, "none", 1, node, fn + 0x800));
    return sids;
  }

  #block(router: number, algorithm: number) {
    const { longBlock, oddSids } = this.#traits;
    return `fc0${oddSids && router % 4 === 0 ? 1 : 0}:${algorithm}${longBlock ? ":0:0" : ""}`;
  }

  #flavor(router: number): keyof typeof BEHAVIORS {
    const { compression, replace, oddSids } = this.#traits;
    if (!compression || ((oddSids || replace) && router % 3 === 0)) return "none";
    return replace && !(oddSids && router === 5) ? "replace" : "next";
  }

  #sid(router: number, algorithm: number, flavor: keyof typeof BEHAVIORS, kind: number, node: number, fn: number) {
    const groups = [node, fn].filter((group) => group > 0).map((group) => group.toString(16));
    const lengths = { block: this.#blockLength, node: node ? 16 : 0, function: fn ? 16 : 0 };
    const { compression, replace, oddSids } = this.#traits;
    const isWhole = flavor === "none" ? compression && replace : !(oddSids && flavor === "replace" && router === 7);
    const argument = isWhole ? 128 - lengths.block - lengths.node - lengths.function : 0;
    return {
      sid: `${this.#block(router, algorithm)}:${groups.join(":")}::`,
      algorithm,
      behavior: BEHAVIORS[flavor][kind],
      structure: flavor !== "none" || isWhole || fn ? { ...lengths, argument } : undefined,
    };
  }
}
