// Graphs have no addresses and no SIDs. They become typed networks, which fill those in.

import { UserError } from "../../base/user-error.ts";
import type { Location } from "../../ted/fields.ts";
import { ShapeError } from "../../ted/shape-error.ts";
import { type SketchLink, type SketchRouter, sketchObjects } from "../../ted/sketch.ts";
import { MAX_SKETCH_LINKS, MAX_SKETCH_ROUTERS } from "../../ted/sketch-schema.ts";
import { type ImportSink, InputError } from "./sink.ts";

export interface GraphNode {
  id: string;
  label: string | undefined;
  location: Location | undefined;
  line: number;
}

export interface GraphEdge {
  from: string;
  to: string;
  directed: boolean;
  settings: NonNullable<SketchLink["ab"]>;
  line: number;
}

const DELAY_ALGORITHM = 128;

/** A decimal number. Number() alone would take "", "0x10" and "Infinity". */
export function decimal(text: string, what: string): number {
  const plain = text.trim().replace(/^\u2212/, "-");
  const value = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i.test(plain) ? Number(plain) : Number.NaN;
  if (!Number.isFinite(value))
    throw new UserError(`${what} is "${text.slice(0, 40)}", which is not a number such as 12.5`);
  return value;
}

export function locationAt(latitude: number, longitude: number): Location | undefined {
  return Math.abs(latitude) <= 90 && Math.abs(longitude) <= 180 ? { latitude, longitude } : undefined;
}

export class Graph {
  readonly nodes = new Map<string, GraphNode>();
  readonly edges: GraphEdge[] = [];

  addNode(node: GraphNode): void {
    if (this.nodes.has(node.id)) throw new InputError(`line ${node.line}`, `a second node has the ID "${node.id}"`);
    if (this.nodes.size === MAX_SKETCH_ROUTERS) throw new UserError(`over the limit of ${MAX_SKETCH_ROUTERS} nodes`);
    this.nodes.set(node.id, node);
  }

  addEdge(edge: GraphEdge): void {
    if (this.edges.length === MAX_SKETCH_LINKS) throw new UserError(`over the limit of ${MAX_SKETCH_LINKS} edges`);
    this.edges.push(edge);
  }

  announce(sink: ImportSink): void {
    const names = this.#names(sink);
    const { links, lines } = this.#links(names, sink);
    const routers = new Map<string, SketchRouter>();
    for (const { id, location } of this.nodes.values()) routers.set(names.get(id) ?? id, { location });
    const given = links.filter((link) => (link.delay ?? link.ab?.delay) !== undefined).length;
    const unknown = links.filter(
      (link) =>
        (link.delay ?? link.ab?.delay ?? (routers.get(`${link.a}`)?.location && routers.get(`${link.b}`)?.location)) ===
        undefined,
    ).length;
    const flexAlgos = unknown < links.length ? [{ algorithm: DELAY_ALGORITHM, metric: "delay" as const }] : [];
    try {
      for (const object of sketchObjects({ routers: Object.fromEntries(routers), links, flexAlgos }))
        sink.announce(object, "");
    } catch (error) {
      if (!(error instanceof ShapeError) || error.path[0] !== "links") throw error;
      throw new InputError(
        `line ${lines[Number(error.path[1])]}`,
        error.message.replace(/^links\[\d+\]\.?(?:(?:ab|ba)\.)?/, ""),
      );
    }
    sink.note(
      "The graph has no SIDs, so they were assigned in the order of its nodes: the first is 10.0.0.1 with label 16001.",
    );
    if (flexAlgos.length > 0) sink.note(`Flex-Algo ${DELAY_ALGORITHM} was added, for the least delay.`);
    const estimated = links.length - given - unknown;
    if (estimated > 0)
      sink.note(`The delay of ${estimated} edges was estimated from coordinates, at 5 µs a kilometre.`);
    if (unknown > 0)
      sink.note(
        `${unknown} edges have no delay, and no coordinates to estimate one from. Paths by delay cannot use them.`,
      );
  }

  #names(sink: ImportSink): Map<string, string> {
    const wanted = ({ id, label }: GraphNode): string =>
      (label?.trim() || id).normalize().replace(/\s+/g, " ").slice(0, 200);
    const uses = new Map<string, number>();
    for (const node of this.nodes.values())
      uses.set(wanted(node).toLowerCase(), (uses.get(wanted(node).toLowerCase()) ?? 0) + 1);
    const names = new Map<string, string>();
    let renamed = 0;
    for (const node of this.nodes.values()) {
      let name = wanted(node);
      if (uses.get(name.toLowerCase()) !== 1 || name === "__proto__") {
        name = `${name}-${node.id.slice(0, 40)}`;
        if (uses.has(name.toLowerCase())) name = `${name}#${names.size}`;
        uses.set(name.toLowerCase(), 2);
        renamed++;
      }
      names.set(node.id, name);
    }
    if (renamed > 0) sink.note(`${renamed} nodes share their labels, so their IDs were added to their names.`);
    return names;
  }

  /** Pairs each directed edge with the first unpaired one that runs the other way. */
  #links(names: Map<string, string>, sink: ImportSink): { links: SketchLink[]; lines: number[] } {
    const links: SketchLink[] = [];
    const lines: number[] = [];
    const unpaired = new Map<string, { links: SketchLink[]; next: number }>();
    let oneWay = 0;
    for (const { from, to, directed, settings, line } of this.edges) {
      const [a, b] = [names.get(from), names.get(to)];
      if (a === undefined || b === undefined)
        throw new InputError(`line ${line}`, `the edge names "${a === undefined ? from : to}", which is no node`);
      if (a === b) {
        sink.skip("edges from a node to itself");
        continue;
      }
      const opposite = directed ? unpaired.get(`${b}\n${a}`) : undefined;
      const twin = opposite?.links[opposite.next];
      if (opposite !== undefined && twin !== undefined) {
        opposite.next++;
        twin.ba = settings;
        oneWay--;
        continue;
      }
      const link: SketchLink = directed ? { a, b, ab: settings, ba: { down: true } } : { a, b, ...settings };
      links.push(link);
      lines.push(line);
      if (!directed) continue;
      const waiting = unpaired.get(`${a}\n${b}`) ?? { links: [], next: 0 };
      unpaired.set(`${a}\n${b}`, waiting);
      waiting.links.push(link);
      oneWay++;
    }
    // Drawing programs mark every edge as directed, and nobody means a network of one-way links.
    if (oneWay > 0 && oneWay === links.length) {
      for (const link of links) link.ba = link.ab;
      sink.note("No directed edge has an opposite, so each was taken to run both ways.");
    } else if (oneWay > 0) sink.note(`${oneWay} directed edges have no opposite. Paths cannot use a one-way link.`);
    return { links, lines };
  }
}
