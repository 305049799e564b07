// Boots a guest and keeps it until interrupted, so that a run of the tests need not wait for one.
import { boot } from "./boot.ts";

const { socket, stop } = await boot();
console.log(`export FLEXPCE_LAB_GUEST=${socket}`);
for (const signal of ["SIGINT", "SIGTERM"]) process.once(signal, stop);
