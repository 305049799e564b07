// Writes the record format's JSON Schema from its zod definition.
import { writeFile } from "node:fs/promises";
import { recordJsonSchema } from "../lib/ted/events.ts";

await writeFile("events/record.schema.json", JSON.stringify(recordJsonSchema()));
