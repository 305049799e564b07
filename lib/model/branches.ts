// The ECMP branches of a segment, from the links that it covers.

export interface Hop {
  from: string;
  to: string;
}

export interface Branch {
  routers: string[];
  /** The routers that it takes where it has a choice. */
  choices: string[];
  /** By hop: how many parallel links it has. */
  parallel: number[];
  /** Of the segment's traffic, split evenly over the links at each hop. */
  share: number;
}

function nextHops(hops: Hop[]): Map<string, string[]> {
  const next = new Map<string, string[]>();
  for (const { from, to } of hops) next.set(from, [...(next.get(from) ?? []), to]);
  return next;
}

/** Marks a router's second visit, which an End.X SID makes if its link leads back to one that the traffic has passed. */
const AGAIN = "\0";

/** The same hops, in which no router is passed twice. A segment's links are in forwarding order. */
function withoutReturns(hops: Hop[]): Hop[] {
  const left = new Set<string>();
  const again = new Set<string>();
  return hops.map(({ from, to }) => {
    left.add(from);
    if (left.has(to)) again.add(to);
    return { from: again.has(from) ? from + AGAIN : from, to: again.has(to) ? to + AGAIN : to };
  });
}

/** Lists at most `limit` branches, in the order of `compare` if given, and counts all. Parallel links make one branch. */
export function branchesOf(
  hops: Hop[],
  start: string,
  limit: number,
  compare?: (a: string, b: string) => number,
): { listed: Branch[]; count: number } {
  const next = nextHops(withoutReturns(hops));
  if (compare) for (const onward of next.values()) onward.sort(compare);
  const counts = new Map<string, number>();
  function countFrom(router: string): number {
    const known = counts.get(router);
    if (known !== undefined) return known;
    counts.set(router, 0);
    const onward = [...new Set(next.get(router))];
    const count = onward.length === 0 ? 1 : onward.reduce((sum, to) => sum + countFrom(to), 0);
    counts.set(router, count);
    return count;
  }
  const listed: Branch[] = [];
  function walk(branch: Branch, router: string): void {
    const { routers, choices, parallel, share } = branch;
    const onward = (next.get(router) ?? []).filter((to) => !routers.includes(to));
    if (onward.length === 0) listed.push(branch);
    for (const to of new Set(onward)) {
      if (listed.length === limit) return;
      const links = onward.filter((other) => other === to).length;
      const longer = {
        routers: [...routers, to.replace(AGAIN, "")],
        choices: links < onward.length ? [...choices, to] : choices,
        parallel: [...parallel, links],
        share: (share * links) / onward.length,
      };
      walk(longer, to);
    }
  }
  walk({ routers: [start], choices: [], parallel: [], share: 1 }, start);
  return { listed, count: countFrom(start) };
}

/** How many hops each router is from where the traffic enters. */
export function depthsOf(hops: Hop[]): Map<string, number> {
  const next = nextHops(hops);
  const reached = new Set(hops.map(({ to }) => to));
  const depths = new Map([...next.keys()].filter((router) => !reached.has(router)).map((router) => [router, 0]));
  for (const [router, depth] of depths) {
    for (const to of next.get(router) ?? []) if (!depths.has(to)) depths.set(to, depth + 1);
  }
  return depths;
}
