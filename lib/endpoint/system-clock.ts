import type { Clock } from "../control/clock.ts";

export const systemClock: Clock = {
  now: () => Date.now(),
  defer: (action) => void setImmediate(action),
  after(ms, action) {
    const timer = setTimeout(action, ms);
    return () => clearTimeout(timer);
  },
};
