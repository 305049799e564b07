// Topology objects for tests of storage, which cares only for their identity and for whether they differ.
export const node = (id, attributes = {}) => ({ type: "node", protocol: "isis-l2", node: { id }, ...attributes });

export const link = (from, to, attributes = {}) => ({
  type: "link",
  protocol: "isis-l2",
  local: { id: from },
  remote: { id: to },
  ...attributes,
});

export const nodes = (count, attributes = {}) => Array.from({ length: count }, (_, i) => node(`r${i}`, attributes));
export const announce = (object) => ({ type: "announce", object });
export const withdraw = (object) => ({ type: "withdraw", object });
export const END_OF_RIB = { type: "end-of-rib" };
export const SOURCE_DOWN = { type: "source-down" };

export const nodeIds = (topology) => [...topology.nodes.values()].map((each) => each.node.id).sort();
