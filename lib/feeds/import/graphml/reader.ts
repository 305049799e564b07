// GraphML, as the Internet Topology Zoo, NetworkX, Gephi and yEd write it. The parser expands no entities and fetches nothing.
import { SaxesParser } from "saxes";
import { UserError } from "../../../base/user-error.ts";
import { present } from "../../../ted/present.ts";
import { decimal, Graph, type GraphEdge, locationAt } from "../graph.ts";
import { MAX_DEPTH, MAX_RECORD_BYTES, mebibytes } from "../limits.ts";
import { type FormatReader, type ImportSink, InputError, placed } from "../sink.ts";

/** Attribute names are matched in lower case, without punctuation. The first that an element has is used. */
const NODE_NAMES = {
  label: ["label", "name", "hostname", "nodegraphics"],
  latitude: ["latitude", "lat"],
  longitude: ["longitude", "lon", "lng", "long"],
};
const EDGE_NAMES = {
  igp: ["igp", "igpmetric", "metric", "cost", "weight"],
  te: ["te", "temetric"],
  mtu: ["mtu"],
  delay: ["delayus", "latencyus", "delayms", "latencyms", "delay", "latency"],
  bandwidth: ["linkspeedraw", "bandwidth", "capacity"],
};
const USED = { node: new Set(Object.values(NODE_NAMES).flat()), edge: new Set(Object.values(EDGE_NAMES).flat()) };

interface Key {
  name: string;
  /** As the file spells it. */
  title: string;
  scope: string;
}

interface Element {
  kind: "node" | "edge";
  attributes: Record<string, string>;
  data: Map<string, string>;
  line: number;
}

class GraphmlReader implements FormatReader<string> {
  readonly #parser = new SaxesParser();
  readonly #graph = new Graph();
  readonly #keys = new Map<string, Key>();
  readonly #defaults = new Map<Key, string>();
  readonly #unused = new Set<string>();
  /** A node can hold a graph of its own. */
  readonly #open: Element[] = [];
  readonly #sink: ImportSink;
  readonly #delayUnit: string | undefined;
  #key: Key | undefined;
  #text: string | undefined;
  #directed = false;
  #depth = 0;
  #sinceTag = 0;

  constructor(sink: ImportSink, delayUnit: string | undefined) {
    this.#sink = sink;
    this.#delayUnit = delayUnit;
    const addText = (text: string): void => {
      if (this.#text !== undefined && this.#text.length < MAX_RECORD_BYTES) this.#text += text;
    };
    const localName = (name: string): string => name.slice(name.indexOf(":") + 1);
    this.#parser.on("opentag", ({ name, attributes }) => this.#enter(localName(name), attributes));
    this.#parser.on("closetag", ({ name }) => this.#leave(localName(name)));
    this.#parser.on("text", addText);
    this.#parser.on("cdata", addText);
    this.#parser.on("error", ({ message }) => {
      const cause = message.replace(/^\d+:\d+: |\.$/g, "");
      // Blank lines before the XML declaration are not well-formed, but harmless, so that error is ignored.
      if (!cause.includes("XML declaration must be at the start")) throw new UserError(`not well-formed XML: ${cause}`);
    });
  }

  write(text: string): void {
    this.#atLine(() => {
      this.#sinceTag += text.length;
      if (this.#sinceTag > MAX_RECORD_BYTES)
        throw new UserError(`an element is over the limit of ${mebibytes(MAX_RECORD_BYTES)}`);
      this.#parser.write(text);
    });
  }

  end(): void {
    const line = this.#parser.line;
    if (this.#depth > 0) throw new InputError(`line ${line}`, "the XML breaks off before </graphml>");
    this.#atLine(() => this.#parser.close());
    this.#graph.announce(this.#sink);
    if (this.#unused.size > 0)
      this.#sink.note(`These attributes were not used: ${[...this.#unused].sort().slice(0, 30).join(", ")}.`);
  }

  #atLine(step: () => void, line?: number): void {
    try {
      step();
    } catch (error) {
      throw placed(`line ${line ?? this.#parser.line}`, error);
    }
  }

  #enter(name: string, attributes: Record<string, string>): void {
    this.#sinceTag = 0;
    if (this.#depth === 0 && name !== "graphml")
      throw new UserError(`this is XML, but its root is <${name}> and not <graphml>`);
    if (++this.#depth > MAX_DEPTH) throw new UserError(`nested deeper than the limit of ${MAX_DEPTH} levels`);
    if (name === "key") {
      const title = attributes["attr.name"] ?? attributes["yfiles.type"] ?? attributes.id ?? "";
      this.#key = { name: title.toLowerCase().replace(/[^a-z]/g, ""), title, scope: attributes.for ?? "all" };
      this.#keys.set(attributes.id ?? "", this.#key);
    } else if (name === "data") {
      this.#key = this.#keys.get(attributes.key ?? "");
      if (this.#key === undefined) this.#sink.skip(`values of the undeclared key "${attributes.key}"`);
    } else if (name === "graph") this.#directed = attributes.edgedefault === "directed";
    else if (name === "hyperedge") this.#sink.skip("hyperedges");
    else if (name === "node" || name === "edge")
      this.#open.push({ kind: name, attributes, data: new Map(), line: this.#parser.line });
    if (name === "data" || name === "default") this.#text = "";
  }

  #leave(name: string): void {
    this.#depth--;
    if (name === "data" || name === "default") {
      const [key, text, element] = [this.#key, this.#text?.trim(), this.#open.at(-1)];
      this.#text = undefined;
      if (key === undefined || !text) return;
      if (name === "default") this.#defaults.set(key, text);
      else if (element && USED[element.kind].has(key.name)) element.data.set(key.name, text);
      else if (element) this.#unused.add(key.title);
    }
    const element = name === "node" || name === "edge" ? this.#open.pop() : undefined;
    if (element === undefined) return;
    for (const [key, text] of this.#defaults) {
      if ((key.scope === name || key.scope === "all") && !element.data.has(key.name)) element.data.set(key.name, text);
    }
    this.#atLine(() => (name === "node" ? this.#addNode(element) : this.#addEdge(element)), element.line);
  }

  #addNode({ attributes, data, line }: Element): void {
    if (!attributes.id) throw new UserError("a node has no id");
    const [label, latitude, longitude] = Object.values(NODE_NAMES).map((names) =>
      data.get(names.find((name) => data.has(name)) ?? ""),
    );
    const located = latitude !== undefined && longitude !== undefined;
    const location = located
      ? locationAt(decimal(latitude, "the latitude"), decimal(longitude, "the longitude"))
      : undefined;
    if (located && location === undefined) this.#sink.skip("coordinates that are not on Earth");
    this.#graph.addNode({ id: attributes.id, label, location, line });
  }

  #addEdge({ attributes: { source, target, directed }, data, line }: Element): void {
    if (source === undefined || target === undefined) throw new UserError("an edge needs a source and a target");
    const read = <T>(names: string[], convert: (text: string, name: string) => T): T | undefined => {
      const name = names.find((candidate) => data.has(candidate));
      return name === undefined ? undefined : convert(data.get(name) ?? "", name);
    };
    const metric = (text: string, name: string): number => {
      const value = decimal(text, name);
      if (!Number.isInteger(value)) this.#sink.note(`Values of "${name}" were rounded to whole metrics of at least 1.`);
      return value > 0 ? Math.max(1, Math.round(value)) : value;
    };
    const hasUnit = (text: string): boolean => /\p{L}$/u.test(text);
    const settings: GraphEdge["settings"] = present({
      igp: read(EDGE_NAMES.igp, metric),
      te: read(EDGE_NAMES.te, metric),
      mtu: read(EDGE_NAMES.mtu, decimal),
      delay: read(EDGE_NAMES.delay, (text, name) => {
        if (hasUnit(text)) return text;
        const unit = /[mu]s$/.exec(name)?.[0] ?? this.#delayUnit;
        if (unit === undefined) throw new UserError(`the ${name} ${text} has no unit: give --delay-unit us, ms or s`);
        return `${decimal(text, name).toFixed(6)}${unit}`;
      }),
      bandwidth: read(EDGE_NAMES.bandwidth, (text, name) => {
        if (hasUnit(text)) return text;
        if (name !== "linkspeedraw")
          this.#sink.note(`Values of "${name}" without a unit were read as bits per second.`);
        return `${decimal(text, name).toFixed(0)}bps`;
      }),
    });
    this.#graph.addEdge({
      from: source,
      to: target,
      directed: directed === undefined ? this.#directed : directed === "true",
      settings,
      line,
    });
  }
}

export function readGraphml(sink: ImportSink, delayUnit: string | undefined): FormatReader<string> {
  sink.format("GraphML", false);
  return new GraphmlReader(sink, delayUnit);
}
