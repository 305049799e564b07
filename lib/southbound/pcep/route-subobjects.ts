// Between waypoints and the IRO's subobjects, and between exclusions and the XRO's. PCEP names routers and links by
// address only, so one that is given by name has no subobject.
import { canonicalAddress, isIpv6 } from "../../base/address.ts";
import type { Exclusion, Waypoint } from "../../model/request.ts";
import { XroAttribute } from "../../protocol/pcep/iana.ts";
import type * as Pcep from "../../protocol/pcep/message.ts";

const XRO_ATTRIBUTE = { link: XroAttribute.interface, router: XroAttribute.node, srlg: XroAttribute.srlg } as const;
const EXCLUDED_PARTS = ["link", "router", "srlg"] as const;

/** None if the text is no address. */
function hostPrefix(text: string | undefined): { kind: "prefix"; address: string; length: number }[] {
  const address = canonicalAddress(text ?? "");
  return address === undefined ? [] : [{ kind: "prefix", address, length: isIpv6(address) ? 128 : 32 }];
}

export function waypointOf(hop: Pcep.Hop): Waypoint | undefined {
  // RFC 7896 gives the L bit its meaning in an IRO.
  const strictness = hop.loose ? {} : { strict: true };
  if (hop.kind === "prefix") return { router: hop.address, ...strictness };
  if (hop.kind === "unnumbered") return { router: hop.routerId, ...strictness };
  return hop.kind !== "other" && hop.nai?.kind === "node" ? { router: hop.nai.address } : undefined;
}

export function hopsOf({ router, strict }: Waypoint): Pcep.Hop[] {
  return hostPrefix(router).map((hop) => ({ ...hop, loose: !strict }));
}

export function exclusionOf(subobject: Pcep.Exclusion): Exclusion | undefined {
  const softness = subobject.desired ? { soft: true } : {};
  if (subobject.kind === "srlg") return { srlg: subobject.srlg, ...softness };
  if (subobject.kind === "other") return undefined;
  const of = EXCLUDED_PARTS.find((part) => XRO_ATTRIBUTE[part] === subobject.attribute);
  if (of === undefined) return undefined;
  return subobject.kind === "prefix"
    ? { prefix: `${subobject.address}/${subobject.length}`, of, ...softness }
    : { interface: { router: subobject.routerId, id: subobject.interfaceId }, of, ...softness };
}

export function subobjectsOf(exclusion: Exclusion): Pcep.Exclusion[] {
  const desired = exclusion.soft;
  if ("srlg" in exclusion) return [{ kind: "srlg", srlg: exclusion.srlg, desired }];
  if ("router" in exclusion)
    return hostPrefix(exclusion.router).map((hop) => ({ ...hop, attribute: XroAttribute.node, desired }));
  if ("link" in exclusion)
    return hostPrefix(exclusion.link.address).map((hop) => ({ ...hop, attribute: XroAttribute.interface, desired }));
  const attribute = XRO_ATTRIBUTE[exclusion.of];
  if ("interface" in exclusion) {
    const { router: routerId, id: interfaceId } = exclusion.interface;
    return [{ kind: "unnumbered", routerId, interfaceId, attribute, desired }];
  }
  const [address, length] = exclusion.prefix.split("/");
  return hostPrefix(address).map((hop) => ({ ...hop, length: Number(length ?? hop.length), attribute, desired }));
}
