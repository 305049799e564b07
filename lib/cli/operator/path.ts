import type { Command } from "commander";
import type { PathAnswer } from "../../analysis/explain/path.ts";
import { ExitCode } from "../exit-codes.ts";
import { constraintsOf, intentOptionsIn, withIntentOptions } from "../intent/intent-options.ts";
import { type SourceOptions, withSourceOptions } from "../network-source.ts";
import { openSource } from "../open-source.ts";
import { examples, print, printFields, printJson } from "../table.ts";
import { wholeNumber } from "../typed-values.ts";
import { describeCosts, printSegments } from "./print-path.ts";

function printAnswer({ head, tail, result, why, legend }: PathAnswer): void {
  if (result.status !== "found") {
    print(
      `${result.status === "no-path" ? "No path" : "No answer"} from ${head} to ${tail}: ${result.reason}`,
      ...why.slice(1),
    );
    return;
  }
  printFields([
    ["Path", `${head} to ${tail}, ${result.dataPlane === "srv6" ? "SRv6" : "SR-MPLS"}, algorithm ${result.algorithm}`],
    [result.dataPlane === "srv6" ? "SIDs" : "Labels", result.sids.join(" ")],
    ["Worst branch", describeCosts(result)],
  ]);
  print("");
  printSegments(result, legend);
  print("", ...why);
}

export function addPathCommand(program: Command): void {
  const command = program
    .command("path")
    .summary("compute a path, and say where it goes and why")
    .description(
      "Compute the best segment list between two routers. It changes nothing. Exits with 2 if there is no path.",
    )
    .argument("<head>", "a router's name or address")
    .argument("<tail>", "a router's name or address, an interface address or an anycast address");
  withIntentOptions(command)
    .optionsGroup("Beside a server's LSPs:")
    .option("--group <name>", "as a new member of this disjoint group")
    .option(
      "--setup-priority <0-7>",
      "with --bandwidth, it may pre-empt lower priorities (default: 7)",
      wholeNumber(0, 7),
    )
    .optionsGroup("Options:");
  withSourceOptions(command)
    .addHelpText(
      "after",
      examples(
        "path ams1 sin1 --algo 128 --max-delay 90ms --exclude-color red",
        "path ams1 10.0.0.9 --objective delay --min-mtu 9000 --max-sids 3",
        "path ams1 sin1 --srv6 --topology network.yaml",
      ),
    )
    .action(async (head: string, tail: string, options: SourceOptions & { group?: string; setupPriority?: number }) => {
      const intent = intentOptionsIn(options);
      const { group, setupPriority } = options;
      const source = await openSource(options);
      const answer = await source.path({
        ...constraintsOf(intent, await source.colors()),
        head,
        tail,
        group,
        setupPriority,
      });
      if (options.json) printJson(answer);
      else printAnswer(answer);
      if (answer.result.status !== "found")
        process.exitCode = answer.result.status === "no-path" ? ExitCode.badNews : ExitCode.unknown;
    });
}
