// REPETITA's graphs (Gay, Schaus and Vissicchio, 2017): a table of nodes, then one of directed edges.
import { UserError } from "../../../base/user-error.ts";
import { decimal, Graph, locationAt } from "../graph.ts";
import type { ImportSink } from "../sink.ts";
import type { LineReader } from "../text.ts";

/** A WAN's longest link takes at least 100 µs, so if every delay in a file is below 100, they are in milliseconds. */
const LEAST_LONGEST_DELAY_US = 100;

export function readRepetita(sink: ImportSink, delayUnit: "us" | "ms" | "s" | undefined): LineReader {
  sink.format("REPETITA", false);
  const graph = new Graph();
  const delays: number[] = [];
  const promised = new Map<string, number>();
  let section = "";

  const addNode = (fields: string[], line: number): void => {
    if (fields.length < 3) throw new UserError("expected a node: label x y");
    const [x = 0, y = 0] = fields.splice(-2).map((field) => decimal(field, "a coordinate"));
    const location = x === 0 && y === 0 ? undefined : locationAt(y, x);
    graph.addNode({ id: String(graph.nodes.size), label: fields.join(" "), location, line });
  };
  const addEdge = (fields: string[], line: number): void => {
    if (fields.length !== 6) throw new UserError("expected an edge: label src dest weight bw delay");
    const [from, to, igp, kbps = 0, delay = 0] = ["src", "dest", "weight", "bw", "delay"].map((name, index) =>
      decimal(fields[index + 1] ?? "", name),
    );
    delays.push(delay);
    graph.addEdge({
      from: String(from),
      to: String(to),
      directed: true,
      settings: { igp, bandwidth: `${kbps}kbps` },
      line,
    });
  };

  return {
    line(text: string, line: number): void {
      const heading = /^(NODES|EDGES)\s+(\d+)$/i.exec(text);
      if (heading) {
        section = heading[1]?.toUpperCase() ?? "";
        promised.set(section, Number(heading[2]));
      } else if (!/^label\s+x\s+y\b|^label\s+src\s+dest\s+weight\s+bw\s+delay\b/i.test(text)) {
        (section === "NODES" ? addNode : addEdge)(text.split(/\s+/), line);
      }
    },
    end(): void {
      for (const [name, count] of [
        ["NODES", graph.nodes.size],
        ["EDGES", graph.edges.length],
      ] as const) {
        if (!promised.has(name)) throw new UserError(`the file ends before its ${name} table`);
        if (promised.get(name) !== count)
          throw new UserError(`the heading says ${name} ${promised.get(name)}, but the table has ${count}`);
      }
      const unit = delayUnit ?? (delays.every((delay) => delay < LEAST_LONGEST_DELAY_US) ? "ms" : "us");
      if (delayUnit === undefined && unit === "ms") {
        sink.note(
          `Every delay is under ${LEAST_LONGEST_DELAY_US}, so they were read as milliseconds. If they are not, give --delay-unit us.`,
        );
      }
      for (const [index, edge] of graph.edges.entries()) edge.settings.delay = `${delays[index]?.toFixed(6)}${unit}`;
      graph.announce(sink);
    },
  };
}
