import { fileURLToPath } from "node:url";

const dataDir = process.env.FLEXPCE_TEST_DATA ?? fileURLToPath(new URL("../../../shared/data", import.meta.url));

/** The path of a file of outside input. Read it inside a test or a hook, since it may be absent. */
export const dataPath = (name: string) => `${dataDir}/${name}`;
