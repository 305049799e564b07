export function lspView(name, { peer = "10.0.0.1", ...fields } = {}) {
  return {
    id: `${peer}:${name}`,
    network: "default",
    task: "a",
    peer,
    plspId: 1,
    name,
    head: "ams1",
    tail: "waw1",
    setupType: "sr-mpls",
    delegated: true,
    operational: "up",
    intent: { head: peer, tail: "10.0.0.3", constraints: {} },
    sids: [16003],
    state: "placed",
    history: [],
    ...fields,
  };
}

export function sessionView(address, fields = {}) {
  const side = {
    stateful: true,
    update: true,
    initiate: true,
    srMpls: true,
    srv6: false,
    srAlgorithm: true,
    srv6Algorithm: false,
    associationTypes: [6],
    keepaliveSeconds: 30,
    deadSeconds: 120,
  };
  return {
    peer: address,
    address,
    network: "default",
    task: "a",
    state: "up",
    since: 0,
    tls: false,
    local: side,
    remote: { ...side, msd: 6 },
    dialect: { capability: "rfc8664", algorithm: "rfc9933", color: "association" },
    lsps: 0,
    delegated: 0,
    counters: { reports: 0, requests: 0, updates: 0, initiates: 0, errorsSent: 0, errorsReceived: 0 },
    ...fields,
  };
}
