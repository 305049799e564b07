import { bgp, bgpLs, bmp } from "./bgp.ts";
import { pcep } from "./pcep.ts";
import { session } from "./session.ts";

export const targets = { pcep, session, bgp, "bgp-ls": bgpLs, bmp };
