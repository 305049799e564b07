import { type PathRequest, PathSettings, type Sid } from "../../lib/model/request.ts";
import { PathEngine } from "../../lib/path/engine.ts";
import { Topology } from "../../lib/ted/topology.ts";

/** A fresh engine on what the routers advertise, which has been through no feed, store or cache. */
export class ReferenceEngine {
  readonly #engine: PathEngine;

  constructor(objects) {
    const paths = objects.filter(({ type, sids }) => type !== "prefix" || sids);
    this.#engine = new PathEngine(Topology.of(paths), PathSettings.parse({}));
  }

  /** The installed list wins ties, so it comes back if and only if it is a best one. No path is the empty list. */
  isBest(request: PathRequest, installed: Sid[]) {
    const result = this.#engine.compute({ ...request, installed });
    return (result.status === "found" ? result.sids : []).join() === installed.join();
  }
}
