// The API's types, and the parts of them that the page names.

import type { LspDetail } from "../analysis/explain/lsp.ts";
import type { PathAnswer } from "../analysis/explain/path.ts";
import type { PolicyView } from "../api/schemas/paths.ts";
import type { Status, StreamEvent } from "../api/schemas/status.ts";
import type { AlgorithmList, DoctorReport } from "../api/schemas/topology.ts";

export type { BandwidthView } from "../analysis/bandwidth.ts";
export type { Legend } from "../analysis/legend.ts";
export type { ChangePlan, PlannedEffect } from "../analysis/plan/schema.ts";
export type { FailureItem, Progress, ResilienceEvent, ResilienceReport } from "../analysis/resilience/schema.ts";
export type { Effect, Impact, Outcome, Scenario, WhatIfReport } from "../analysis/what-if/schema.ts";
export type { ChangeResult, RevisionComparison } from "../api/schemas/changes.ts";
export type { Page } from "../api/schemas/common.ts";
export type { Caller, NetworkList } from "../api/schemas/status.ts";
export type { LinkView, NodeView, OverlayView, TopologyView } from "../api/schemas/topology.ts";
export type { CheckedWindowView } from "../api/schemas/windows.ts";
export type { ColorNames } from "../model/color-names.ts";
export type { WindowView } from "../model/maintenance/window.ts";
export type { Revision, RevisionSummary, ValueChange } from "../model/revision.ts";
export type { AlgorithmList, DoctorReport, LspDetail, PathAnswer, PolicyView, Status, StreamEvent };

export type Lsp = NonNullable<PolicyView["lsp"]>;
export type Path = NonNullable<Lsp["path"]>;
export type Segment = Path["segments"][number];
export type Sid = Segment["sid"];
export type Constraints = Lsp["intent"]["constraints"];
export type Session = Extract<StreamEvent, { type: "session" }>["sessions"][number];
export type Algorithm = AlgorithmList["items"][number];
export type AlgorithmArea = Algorithm["areas"][number];
export type Fad = AlgorithmArea["definitions"][number]["fad"];
export type Finding = DoctorReport["items"][number];
