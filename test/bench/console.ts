// What a frame of the console's map costs at 2,000 routers, beside 24. docs/performance.md has the method.
import { writeFile } from "node:fs/promises";
import { join } from "node:path";
import { launchChromium } from "../support/chromium.ts";
import { Command, startFlexpce } from "../support/flexpce.ts";

const FRAMES = 120;

/** A jittered grid over Europe, with about two links to a router. */
function mesh(columns: number, rows: number) {
  const routers = {};
  const links = [];
  for (let index = 0; index < columns * rows; index++) {
    const [column, row] = [index % columns, Math.floor(index / columns)];
    const longitude = -8 + (44 * (column + 0.4 * Math.sin(index * 12.9898))) / columns;
    const latitude = 40 + (18 * (row + 0.4 * Math.sin(index * 78.233))) / rows;
    routers[`r${index}`] = { location: { longitude, latitude } };
    if (column > 0) links.push({ a: `r${index - 1}`, b: `r${index}`, igp: 10 + (index % 7) });
    if (row > 0) links.push({ a: `r${index - columns}`, b: `r${index}`, igp: 10 + (index % 5) });
  }
  return { routers, links };
}

/** Zooms in and out by one wheel event a frame, with the whole network in sight. It runs in the page. */
const GESTURE = `(async () => {
  const canvas = document.querySelector("canvas[tabindex]");
  for (let frame = 0; frame < ${FRAMES}; frame++) {
    const deltaY = Math.floor(frame / 10) % 2 ? 4 : -4;
    canvas.dispatchEvent(new WheelEvent("wheel", { deltaY, clientX: 500, clientY: 340, view: window, cancelable: true }));
    await new Promise(requestAnimationFrame);
  }
})()`;

async function frameCost(browser, url: string) {
  const page = await browser.newPage({ viewport: { width: 1440, height: 900 }, reducedMotion: "reduce" });
  page.setDefaultTimeout(120_000);
  await page.goto(url);
  await page.waitForSelector("canvas[tabindex]");
  await page.waitForSelector(".busy", { state: "detached" });
  const session = await page.context().newCDPSession(page);
  await session.send("Performance.enable", { timeDomain: "threadTicks" });
  const cpuMs = async () =>
    1000 * (await session.send("Performance.getMetrics")).metrics.find(({ name }) => name === "TaskDuration").value;
  const runs = [];
  for (let run = 0; run < 3; run++) {
    const before = await cpuMs();
    await page.evaluate(GESTURE);
    runs.push(((await cpuMs()) - before) / FRAMES);
  }
  await page.close();
  return runs.sort((p, q) => p - q)[1];
}

const pce = await startFlexpce();
const browser = await launchChromium();
try {
  for (const [network, sketch] of Object.entries({ small: mesh(6, 4), large: mesh(50, 40) })) {
    const file = join(pce.folder, `${network}.json`);
    await writeFile(file, JSON.stringify(sketch));
    const command = new Command(["import", file, "--network", network, "--server", pce.url]);
    if ((await command.ended).code !== 0) throw new Error(command.output);
  }
  console.log(`Chromium ${browser.version()}, without a GPU. CPU time of the page's main thread:`);
  let baseline;
  for (const [name, fragment] of [
    ["24 routers, map", "network=small"],
    ["2,000 routers, map", "network=large"],
    ["2,000 routers, map, a path picked", "network=large&from=r0&to=r1999"],
    ["2,000 routers, graph", "network=large&layout=graph"],
  ]) {
    const ms = await frameCost(browser, `${pce.url}/#${fragment}`);
    baseline ??= ms;
    console.log(`${name.padEnd(36)}${ms.toFixed(1).padStart(6)} ms a frame${(ms / baseline).toFixed(1).padStart(7)}x`);
  }
} finally {
  await Promise.all([browser.close(), pce.stop()]);
}
