// Anchors to other views. Each is a real URL, and points at its subject on the map.
import type { ComponentChildren, VNode } from "preact";
import type { Legend } from "../answers.ts";
import { type Edge, edgeName, type Router, selectorOf } from "../graph.ts";
import { pointed } from "../highlight.ts";
import { graph } from "../live.ts";
import { hrefOf, type Place, picking } from "../place.ts";

interface PickProps {
  to: Place;
  points?: Router | Edge;
  class?: string;
  tabIndex?: number;
  children: ComponentChildren;
}

export function Pick({ to, points, ...rest }: PickProps): VNode {
  const enter = (): void => {
    pointed.value = points;
  };
  const leave = (): void => {
    pointed.value = undefined;
  };
  return (
    <a
      href={hrefOf(picking(to))}
      onPointerEnter={enter}
      onFocus={enter}
      onPointerLeave={leave}
      onBlur={leave}
      {...rest}
    />
  );
}

export function RouterLink({ id, legend }: { id: string; legend?: Legend }): VNode {
  const router = graph.value.byId.get(id);
  if (router === undefined) return <span>{legend?.routers[id] ?? id}</span>;
  return (
    <Pick to={{ router: router.ref }} points={router}>
      {router.name}
    </Pick>
  );
}

export function EdgeLink({ edge }: { edge: Edge }): VNode {
  return (
    <Pick to={selectorOf(edge)} points={edge}>
      {edgeName(edge)}
    </Pick>
  );
}

/** One direction of a link, by its ID. */
export function HopLink({ id }: { id: string }): VNode {
  const hop = graph.value.hops.get(id);
  if (hop === undefined) return <span>{id}</span>;
  return (
    <Pick to={selectorOf(hop.edge)} points={hop.edge}>
      {hop.link.fromName} → {hop.link.toName}
    </Pick>
  );
}
