import { type Command, InvalidArgumentError } from "commander";
import { printable } from "../../base/printable.ts";

interface DecodeOptions {
  json?: boolean;
  draftAlgorithmTlv?: number;
}

interface Explained {
  protocol: "pcep" | "bgp";
  lines: string[];
  problems: string[];
  messages: unknown[];
}

export function addDecodeCommand(program: Command): void {
  program
    .command("decode")
    .description("print PCEP or BGP messages field by field, and name what is wrong with them")
    .argument("[input...]", "hex, or a file of hex or raw bytes (default: standard input)")
    .option("--json", "print the decoded messages as JSON")
    .option("--draft-algorithm-tlv <type>", "read the first SR-Algorithm draft, whose TLV has this type", tlvType)
    .action(async (input: string[], options: DecodeOptions) => {
      const { readBytes } = await import("./decode-input.ts");
      const { protocol, lines, problems, messages } = await explain(await readBytes(input), options);
      const output = options.json
        ? JSON.stringify({ protocol, messages, problems }, undefined, 2).split("\n").map(printable)
        : [...lines, ...problems.map((problem) => `problem: ${problem}`)];
      console.log(output.join("\n"));
      if (problems.length > 0) process.exitCode = 1;
    });
}

function tlvType(text: string): number {
  const type = Number(text);
  if (!Number.isInteger(type) || type < 1 || type > 0xffff) throw new InvalidArgumentError("Use 1 to 65535.");
  return type;
}

/** BGP starts with its marker, or with the high byte of an UPDATE's withdrawn length. PCEP starts with 0x20. */
async function explain(bytes: Uint8Array, { draftAlgorithmTlv, json }: DecodeOptions): Promise<Explained> {
  if (bytes[0] !== 0xff && bytes[0] !== 0) {
    const { explainPcep } = await import("../../protocol/pcep/explain.ts");
    return { protocol: "pcep", ...explainPcep(bytes, { draftAlgorithmTlv }) };
  }
  const { explainBgp } = await import("../../protocol/bgp-ls/explain.ts");
  const { bgpValues } = await import("./decode-bgp.ts");
  return { protocol: "bgp", ...explainBgp(bytes), messages: json ? bgpValues(bytes) : [] };
}
