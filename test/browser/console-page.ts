// Uses the console as a person does: by what it shows, with the mouse and the keyboard.
import type { Browser, BrowserContextOptions, Page } from "playwright-core";
import { expect, onTestFinished } from "vitest";
import { eventually } from "../support/flexpce.ts";

export class ConsolePage {
  constructor(readonly page: Page) {}

  get details() {
    return this.page.getByRole("complementary", { name: "Details" });
  }

  get table() {
    return this.page.getByRole("tabpanel");
  }

  section(name: string) {
    return this.details.getByRole("region", { name, exact: true });
  }

  /** Waits until an element's text, with its white space folded, has the string or matches the pattern. */
  shows(locator, wanted: string | RegExp) {
    return eventually(async () => {
      expect((await locator.allInnerTexts()).join(" ").replace(/\s+/g, " ")).toMatch(wanted);
      return true;
    });
  }

  press(name: string | RegExp) {
    return this.page.getByRole("button", { name, exact: true }).click();
  }

  tab(name: string) {
    return this.page.getByRole("tab", { name }).click();
  }

  /** Where the map has a router, or the link between two: the search points at what it finds. */
  async whereIs(...names: string[]) {
    const { page } = this;
    await page.mouse.move(0, 0);
    await page.getByRole("button", { name: "Search routers" }).click();
    await page.getByRole("combobox", { name: "Search" }).fill(names.join(" "));
    await this.shows(page.getByRole("tooltip").locator("strong"), new RegExp(`^${names.join(" – ")}$`));
    const { x, y } = await page.locator(".pointer").evaluate((pointer) => pointer.getBoundingClientRect().toJSON());
    await page.keyboard.press("Escape");
    await page.getByRole("tooltip").waitFor({ state: "detached" });
    return { x, y };
  }

  async clickOnMap(...names: string[]) {
    const { x, y } = await this.whereIs(...names);
    await this.page.mouse.click(x, y);
  }

  /** How many of the map's pixels have one of the style sheet's colours: near a point, or anywhere. */
  painted(color: string, near?: { x: number; y: number }) {
    return this.page.locator("canvas[tabindex]").evaluate(
      (canvas, [color, near]) => {
        const hex = getComputedStyle(canvas).getPropertyValue(`--${color}`).trim();
        const wanted = [1, 3, 5].map((at) => Number.parseInt(hex.slice(at, at + 2), 16));
        const { left, top } = canvas.getBoundingClientRect();
        const box = near ? [near.x - left - 5, near.y - top - 5, 10, 10] : [0, 0, canvas.width, canvas.height];
        const { data } = canvas.getContext("2d").getImageData(...box);
        let count = 0;
        for (let at = 0; at < data.length; at += 4) {
          if (data[at + 3] > 150 && wanted.every((value, index) => Math.abs(data[at + index] - value) < 12)) count++;
        }
        return count;
      },
      [color, near],
    );
  }

  /** Waits until the link between two routers is drawn in a colour. */
  drawn(color: string, a: string, b: string) {
    return eventually(async () => (await this.painted(color, await this.whereIs(a, b))) > 0);
  }
}

/** A page for this test alone. The test fails on a script error, a breach of the CSP or a request to another server. */
export async function openConsole(browser: Browser, url: string, options: BrowserContextOptions = {}) {
  const context = await browser.newContext({
    viewport: { width: 1440, height: 900 },
    reducedMotion: "reduce",
    ...options,
  });
  context.setDefaultTimeout(45_000);
  const page = await context.newPage();
  const faults = [];
  page.on("pageerror", (error) => faults.push(error.stack));
  page.on("console", (message) => /Content.Security.Policy/i.test(message.text()) && faults.push(message.text()));
  context.on(
    "request",
    (request) => new URL(request.url()).origin === new URL(url).origin || faults.push(request.url()),
  );
  onTestFinished(async () => {
    await context.close();
    expect(faults).toEqual([]);
  });
  await page.goto(url);
  return new ConsolePage(page);
}
