// Pairs of bytes and value. The bytes are laid out from the RFCs' figures.

import type { CodecOptions, Message } from "../../../lib/protocol/pcep/message.ts";
import { pceCapabilities } from "../../../lib/protocol/pcep/objects/capabilities.ts";
import {
  END_POINTS,
  ero,
  LABEL_16004,
  lsp,
  lspa,
  message,
  object,
  open,
  pcReq,
  pcRpt,
  pcUpd,
  rp,
  rro,
  srp,
  V6_ONE,
  V6_TWO,
} from "./pcep-bytes.ts";

export interface Vector {
  name: string;
  bytes: Buffer;
  value: Message;
  options?: CodecOptions;
}

const timers = { keepaliveSeconds: 30, deadSeconds: 120, sessionId: 1 };
const endPoints = { source: "10.0.0.1", destination: "10.0.0.2" };
const plainLspa = { kind: "lspa", excludeAny: 0, includeAny: 0, includeAll: 0, setupPriority: 7, holdingPriority: 7 };
const [one, two] = ["2001:db8::1", "2001:db8::2"];

const opening = (capabilities, more = {}): Message => ({ kind: "open", open: { ...timers, ...more, capabilities } });
const update = (fields, setupType = 1): Message => ({
  kind: "update",
  updates: [
    {
      srp: { id: 7, setupType },
      lsp: { plspId: 5, delegate: true },
      associations: [],
      ero: [],
      attributes: [],
      ...fields,
    },
  ],
});

export const vectors: Vector[] = [
  { name: "a Keepalive", bytes: Buffer.from("20020004", "hex"), value: { kind: "keepalive" } },
  { name: "a StartTLS", bytes: Buffer.from("200d0004", "hex"), value: { kind: "start-tls" } },
  { name: "a Close", bytes: Buffer.from("2007000c0f10000800000002", "hex"), value: { kind: "close", reason: 2 } },
  { name: "an Open with no TLV", bytes: open(), value: opening({ setupTypes: [0], assumesRsvpTe: true }) },
  {
    name: "flexpce's Open",
    bytes: open(`
      0010 0004 00004805      # stateful: R, colour, I, U
      0022 0018 00000002      # two setup types
        0103 0000             #   SR, SRv6
        001a 0004 0000 05 00  #   SR: S and X, MSD 0
        001b 0004 0000 0004   #   SRv6: S
      0023 0004 0002 0006     # associations: disjoint, SR Policy
      0047 0004 00000010      # SR Policy: L
      0004 0004 0001 0009     # objective functions`),
    value: opening(pceCapabilities()),
  },
  {
    name: "an Open in the layout of draft 08",
    bytes: open("001a 0004 0000 00 05"),
    value: opening({ setupTypes: [0, 1], sr: { msd: 5, layout: "draft" } }),
  },
  {
    name: "an Open in both layouts, with SRv6 MSDs and a speaker ID",
    bytes: open(`
      001a 0004 0000 02 0a    # top level: N, MSD 10
      0022 001a 00000003      # the last sub-TLV's padding is outside this length
        000103 00
        001a 0004 0000 02 0a
        001b 0006 0000 0002   #   SRv6: N
          2c 03 0000          #   H.Encaps 3
      0018 0003 7231ff 00     # speaker ID
      0017 0008 0000000000000009`),
    value: opening(
      {
        setupTypes: [0, 1, 3],
        sr: { msd: 10, resolvesNai: true, layout: "both" },
        srv6: { resolvesNai: true, msds: [{ type: 44, value: 3 }] },
        otherTlvs: [{ type: 23, hex: "0000000000000009" }],
      },
      { speakerId: "r1\u00ff" },
    ),
  },
  {
    name: "a PCReq with every kind of constraint, in the order given",
    bytes: pcReq(
      object("02 12", "000000bb 00000009 001c 0004 00000001 # OF wanted, loose, bidirectional, reoptimise, priority 3"),
      END_POINTS,
      object("09 12", "00000001 00000002 80000004 03 02 03 00 # L and E", "0042 0004 0000 01 80 # strict, 128"),
      object("05 10", "47c35000 # 100,000"),
      object("06 12", "0000 01 16 459c4000 # bound on min delay, 5000"),
      object("06 10", "0000 02 02 00000000 # TE, computed"),
      object("15 10", "0009 0000"),
      rro("01 08 0a010101 20 01"),
      object("05 20", "447a0000 # held now: 1000"),
      object("0a 12", "81 08 0a000009 20 00 # loose"),
      object(
        "11 12",
        "0000 0001 # F",
        "01 08 0a000300 18 01 # the nodes of 10.0.3.0/24",
        `82 14 ${V6_ONE} 80 00 # X: an interface`,
        "04 0c 00 02 0a000004 00000011 # the SRLGs of an unnumbered link",
        "a2 08 0000002a 00 02 # X: SRLG 42",
        "20 04 fde8 # an AS",
      ),
    ),
    value: {
      kind: "request",
      svecs: [],
      requests: [
        {
          rp: {
            id: 9,
            setupType: 1,
            priority: 3,
            reoptimize: true,
            bidirectional: true,
            loose: true,
            supplyObjectiveFunction: true,
          },
          endPoints,
          associations: [],
          rro: [{ kind: "prefix", address: "10.1.1.1", length: 32, flags: 1 }],
          attributes: [
            {
              kind: "lspa",
              mustProcess: true,
              excludeAny: 1,
              includeAny: 2,
              includeAll: 0x80000004,
              setupPriority: 3,
              holdingPriority: 2,
              localProtection: true,
              enforceProtection: true,
              srAlgorithm: { algorithm: 128, strict: true },
            },
            { kind: "bandwidth", bytesPerSecond: 100_000 },
            { kind: "metric", mustProcess: true, type: 22, value: 5000, bound: true },
            { kind: "metric", type: 2, value: 0, computed: true },
            { kind: "objective-function", code: 9 },
            { kind: "bandwidth", bytesPerSecond: 1000, existing: true },
            {
              kind: "iro",
              mustProcess: true,
              hops: [{ kind: "prefix", loose: true, address: "10.0.0.9", length: 32 }],
            },
            {
              kind: "xro",
              mustProcess: true,
              fail: true,
              exclusions: [
                { kind: "prefix", address: "10.0.3.0", length: 24, attribute: 1 },
                { kind: "prefix", desired: true, address: one, length: 128, attribute: 0 },
                { kind: "unnumbered", routerId: "10.0.0.4", interfaceId: 17, attribute: 2 },
                { kind: "srlg", desired: true, srlg: 42 },
                { kind: "other", type: 32, hex: "fde8" },
              ],
            },
          ],
        },
      ],
    },
  },
  {
    name: "a PCReq with an SVEC and two requests",
    bytes: pcReq(
      object("0b 12", "00000006 00000001 00000002 # node and SRLG"),
      object("15 10", "0006 0000"),
      rp(1),
      END_POINTS,
      lsp(5),
      rp(2, 3),
      object("04 22", V6_ONE, V6_TWO),
    ),
    value: {
      kind: "request",
      svecs: [
        {
          mustProcess: true,
          node: true,
          srlg: true,
          requestIds: [1, 2],
          attributes: [{ kind: "objective-function", code: 6 }],
        },
      ],
      requests: [
        {
          rp: { id: 1, setupType: 1 },
          endPoints,
          lsp: { plspId: 5, delegate: true },
          associations: [],
          attributes: [],
        },
        { rp: { id: 2, setupType: 3 }, endPoints: { source: one, destination: two }, associations: [], attributes: [] },
      ],
    },
  },
  {
    name: "a PCRep with a path, and one with NO-PATH and its unmet constraint",
    bytes: message(
      4,
      rp(1),
      ero(LABEL_16004),
      object("06 11", "0000 00 01 41a00000 # I flag; IGP 20"),
      rp(2),
      object("03 10", "00 8000 00 # C", "0001 0004 00100002 # no disjoint path, unknown destination"),
      lspa("0042 0004 0000 00 81 # loose, 129"),
    ),
    value: {
      kind: "reply",
      replies: [
        {
          rp: { id: 1, setupType: 1 },
          associations: [],
          attributes: [],
          paths: [
            {
              ero: [{ kind: "sr", label: 16004 }],
              attributes: [{ kind: "metric", ignored: true, type: 1, value: 20 }],
            },
          ],
        },
        {
          rp: { id: 2, setupType: 1 },
          noPath: { unmetConstraints: true, vector: { noDisjointPath: true, unknownDestination: true } },
          associations: [],
          attributes: [{ ...plainLspa, srAlgorithm: { algorithm: 129, strict: false } }],
          paths: [],
        },
      ],
    },
  },
  {
    name: "a PCRpt with actual attributes before the RRO and intended ones after it",
    bytes: pcRpt(
      srp(0),
      object(
        "20 10",
        `fffff 0ab                                          # C, active, A, S, D
         0012 0010 0a000001 0002 0003 0a000001 0a000002   # identifiers
         0011 0005 6c73702d37 000000                      # "lsp-7"
         0014 0004 00000004                               # unacceptable parameters
         0037 0007 00 00 0000 05dc00 00                   # binding label 24000
         ffe1 0006 0000 00457000 0000                     # legacy binding label 1111
         0043 0004 0000004d                               # colour 77`,
      ),
      object(
        "28 10",
        "0000 0000 0002 0009 0a000001",
        "002e 0004 0000001a # T, P, N",
        "002f 0004 00000002",
        "0004 0002 0011 0000",
      ),
      ero(LABEL_16004),
      object("06 10", "0000 02 02 42040000 # computed TE 33"),
      rro("24 10 1011 03e84000 0a000002 000000 80 # A flag, algorithm 128"),
      object("06 10", "0000 00 02 00000000"),
    ),
    value: {
      kind: "report",
      reports: [
        {
          srp: { id: 0, setupType: 1 },
          lsp: {
            plspId: 0xfffff,
            create: true,
            operational: 2,
            administrative: true,
            sync: true,
            delegate: true,
            identifiers: {
              sender: "10.0.0.1",
              lspId: 2,
              tunnelId: 3,
              extendedTunnelId: "10.0.0.1",
              endpoint: "10.0.0.2",
            },
            name: "lsp-7",
            errorCode: 4,
            bindings: [
              { type: 0, sid: 24000 },
              { type: 0, sid: 1111, legacy: true },
            ],
            color: 77,
          },
          associations: [
            {
              type: 2,
              id: 9,
              source: "10.0.0.1",
              disjointness: { strict: true, shortestFirst: true, node: true },
              disjointnessStatus: { node: true },
              objectiveFunctions: [17],
            },
          ],
          ero: [{ kind: "sr", label: 16004 }],
          actual: [{ kind: "metric", type: 2, value: 33, computed: true }],
          rro: [{ kind: "sr", label: 16004, nai: { kind: "node", address: "10.0.0.2" }, algorithm: 128 }],
          intended: [{ kind: "metric", type: 2, value: 0 }],
        },
      ],
    },
  },
  {
    name: "a PCUpd with every NAI type",
    bytes: pcUpd(
      srp(7),
      lsp(5),
      ero(
        "a4 08 000b 03e84 b40 # loose; M and C",
        "24 0c 1001 03e84000 0a000002",
        `24 18 2001 03e84000 ${V6_ONE}`,
        "24 10 3001 03e84000 0a010100 0a010101",
        `24 28 4001 03e84000 ${V6_ONE} ${V6_TWO}`,
        "24 18 5001 03e84000 0a000001 00000003 0a000002 00000004",
        `24 30 6001 03e84000 ${V6_ONE} 00000003 ${V6_TWO} 00000004`,
      ),
    ),
    value: update({
      ero: [
        { kind: "sr", loose: true, label: 16004, entryBits: 0xb40 },
        ...[
          { kind: "node", address: "10.0.0.2" },
          { kind: "node", address: one },
          { kind: "adjacency", local: "10.1.1.0", remote: "10.1.1.1" },
          { kind: "adjacency", local: one, remote: two },
          { kind: "interfaces", local: "10.0.0.1", localInterface: 3, remote: "10.0.0.2", remoteInterface: 4 },
          { kind: "interfaces", local: one, localInterface: 3, remote: two, remoteInterface: 4 },
        ].map((nai) => ({ kind: "sr", label: 16004, nai })),
      ],
    }),
  },
  {
    name: "an SID index with algorithm 0",
    bytes: pcUpd(srp(7), lsp(5), ero("24 0c 0018 00000004 000000 00")),
    value: update({ ero: [{ kind: "sr", index: 4, algorithm: 0 }] }),
  },
  {
    name: "an NAI without an SID",
    bytes: pcUpd(srp(7), lsp(5), ero("24 08 1004 0a000002")),
    value: update({ ero: [{ kind: "sr", nai: { kind: "node", address: "10.0.0.2" } }] }),
  },
  {
    name: "SRv6 subobjects, identifiers and binding SIDs",
    bytes: pcUpd(
      srp(7, 3),
      object(
        "20 10",
        `00005 001
         0013 0034 ${V6_ONE} 0002 0003 ${V6_ONE} ${V6_TWO}
         0037 0014 02 80 0000 ${V6_TWO}                     # R
         0037 001c 03 00 0000 ${V6_ONE} 0000 000e 20101000  # with behaviour and structure
         0037 0004 02 00 0000                               # any SID`,
      ),
      ero(
        `28 30 201c 00 80 0030 ${V6_ONE} ${V6_TWO} 20101040 00000000 # A, V, T`,
        `28 28 4001 00 00 ffff ${V6_ONE} ${V6_TWO} # no SID`,
      ),
    ),
    value: update(
      {
        lsp: {
          plspId: 5,
          delegate: true,
          identifiers: { sender: one, lspId: 2, tunnelId: 3, extendedTunnelId: one, endpoint: two },
          bindings: [
            { type: 2, sid: two, remove: true },
            { type: 3, sid: one, behavior: 14, structure: { block: 32, node: 16, function: 16, argument: 0 } },
            { type: 2 },
          ],
        },
        ero: [
          {
            kind: "srv6",
            verify: true,
            algorithm: 128,
            behavior: 48,
            sid: one,
            nai: { kind: "node", address: two },
            structure: { block: 32, node: 16, function: 16, argument: 64 },
          },
          { kind: "srv6", behavior: 0xffff, nai: { kind: "adjacency", local: one, remote: two } },
        ],
      },
      3,
    ),
  },
  {
    name: "the first draft's A flag and loose flag",
    options: { draftAlgorithmTlv: 65510 },
    bytes: pcUpd(srp(7), lsp(5), ero("24 0c 0029 03e84000 000000 80"), lspa("ffe6 0004 0000 01 80 # L")),
    value: update({
      ero: [{ kind: "sr", label: 16004, algorithm: 128 }],
      attributes: [{ ...plainLspa, srAlgorithm: { algorithm: 128, strict: false } }],
    }),
  },
  {
    name: "the first draft's SRv6 algorithm, after the SID",
    options: { draftAlgorithmTlv: 65510 },
    bytes: pcUpd(srp(7, 3), lsp(5), ero(`28 1c 0012 0000 0001 ${V6_ONE} 000000 81`)),
    value: update({ ero: [{ kind: "srv6", behavior: 1, sid: one, algorithm: 129 }] }, 3),
  },
  {
    name: "the P flag on mandatory objects once both sides relax",
    options: { relax: true },
    bytes: pcUpd(srp(7, 1, "21 12"), lsp(5, "20 12"), object("07 12")),
    value: update({}),
  },
  {
    name: "a PCInitiate that creates an SR Policy, and one that deletes",
    bytes: message(
      12,
      srp(8),
      object("20 10", "00000 009 0011 0004 676f6c64"),
      END_POINTS,
      ero(LABEL_16004),
      object(
        "28 10",
        `0000 0000 0006 0001 0a000001
         001f 0008 0000004d 0a000002                                            # colour 77, endpoint
         0038 0001 70 000000                                                    # policy "p"
         0039 001c 0a 000000 0000fde8 000000000000000000000000 c0000201 00000005
         003a 0002 6370 0000                                                    # candidate path "cp"
         003b 0004 000000c8                                                     # preference 200`,
      ),
      object("22 10", "00000009 0001 0004 0000004d"),
      object("21 10", "00000001 00000009 001c 0004 00000001"),
      lsp(5),
    ),
    value: {
      kind: "initiate",
      initiations: [
        {
          srp: { id: 8, setupType: 1 },
          lsp: { plspId: 0, delegate: true, administrative: true, name: "gold" },
          endPoints,
          ero: [{ kind: "sr", label: 16004 }],
          associations: [
            {
              type: 6,
              id: 1,
              source: "10.0.0.1",
              policy: {
                color: 77,
                endpoint: "10.0.0.2",
                policyName: "p",
                candidatePath: {
                  protocolOrigin: 10,
                  originatorAsn: 65000,
                  originatorAddress: "192.0.2.1",
                  discriminator: 5,
                },
                candidatePathName: "cp",
                preference: 200,
              },
            },
          ],
          attributes: [{ kind: "vendor", enterprise: 9, hex: "000100040000004d" }],
        },
        {
          srp: { id: 9, setupType: 1, remove: true },
          lsp: { plspId: 5, delegate: true },
          associations: [],
          attributes: [],
        },
      ],
    },
  },
  {
    name: "a PCErr about a request and about an update",
    bytes: message(
      6,
      object("02 10", "00000000 00000004"),
      object("0d 10", "0000 07 00 0003 0004 00000005"),
      srp(7),
      object("0d 10", "0000 13 01"),
      lsp(5),
    ),
    value: {
      kind: "error",
      groups: [
        { rps: [{ id: 4, setupType: 0 }], srps: [], errors: [{ type: 7, value: 0, missingRequestIds: [5] }] },
        {
          rps: [],
          srps: [{ id: 7, setupType: 1 }],
          errors: [{ type: 19, value: 1 }],
          lsp: { plspId: 5, delegate: true },
        },
      ],
    },
  },
  {
    name: "a PCNtf of overload",
    bytes: message(5, object("0c 10", "0000 02 01 0002 0004 0000003c")),
    value: { kind: "notification", groups: [{ rps: [], notifications: [{ type: 2, value: 1, overloadSeconds: 60 }] }] },
  },
];
