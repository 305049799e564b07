import { forceLayout, type Outline } from "./force-layout.ts";

addEventListener("message", ({ data }: MessageEvent<Outline>) => postMessage(forceLayout(data)));
