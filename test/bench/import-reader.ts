// Reads one file in a process of its own, so that the peak memory is that file's alone.
import { readTopologyFiles } from "../../lib/feeds/import/index.ts";

const [warmUp, file] = process.argv.slice(2);
await readTopologyFiles([warmUp]);
const [cpuBefore, residentBefore] = [process.cpuUsage(), process.memoryUsage.rss()];
const { loaded } = await readTopologyFiles([file]);
const { user, system } = process.cpuUsage(cpuBefore);
const megabytes = (process.resourceUsage().maxRSS * 1024 - residentBefore) / 1e6;
console.log(JSON.stringify({ loaded, cpuMs: (user + system) / 1000, megabytes }));
