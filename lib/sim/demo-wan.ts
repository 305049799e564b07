// The demo's network: a made-up backbone between real cities.
import type { Location } from "../ted/fields.ts";
import type { RouterOverlay } from "../ted/overlay.ts";
import type { Sketch, SketchLink } from "../ted/sketch-schema.ts";

/** Red is leased capacity, blue runs under the sea, and green is encrypted. */
export const DEMO_COLORS = { red: 0, blue: 1, green: 2 } as const;
export const LOWEST_DELAY = 128;
export const OWN_FIBRE = 129;

const CITIES = {
  ams1: ["Amsterdam", 52.37, 4.9],
  fra1: ["Frankfurt", 50.11, 8.68],
  lon1: ["London", 51.51, -0.13],
  par1: ["Paris", 48.86, 2.35],
  mad1: ["Madrid", 40.42, -3.7],
  mrs1: ["Marseille", 43.3, 5.37],
  mil1: ["Milan", 45.46, 9.19],
  sto1: ["Stockholm", 59.33, 18.07],
  waw1: ["Warsaw", 52.23, 21.01],
  nyc1: ["New York", 40.71, -74.01],
  iad1: ["Ashburn", 39.04, -77.49],
  chi1: ["Chicago", 41.88, -87.63],
  dfw1: ["Dallas", 32.78, -96.8],
  mia1: ["Miami", 25.76, -80.19],
  lax1: ["Los Angeles", 34.05, -118.24],
  sjc1: ["San Jose", 37.34, -121.89],
  gru1: ["São Paulo", -23.55, -46.63],
  jnb1: ["Johannesburg", -26.2, 28.05],
  dxb1: ["Dubai", 25.2, 55.27],
  bom1: ["Mumbai", 19.08, 72.88],
  sin1: ["Singapore", 1.35, 103.82],
  hkg1: ["Hong Kong", 22.32, 114.17],
  tyo1: ["Tokyo", 35.68, 139.69],
  syd1: ["Sydney", -33.87, 151.21],
} satisfies Record<string, [city: string, latitude: number, longitude: number]>;
export type DemoRouter = keyof typeof CITIES;

/** Links that one cut takes together. */
const Srlg = { channel: 101, northAtlantic: 102, redSea: 103, luzonStrait: 104, northPacific: 105, rhine: 106 };

type DemoLink = [a: DemoRouter, b: DemoRouter, igp: number, gbps: number, (keyof typeof DEMO_COLORS)[], srlg?: number];

// The IGP metrics favour big, owned links, so the cheapest path is often not the quickest. Many paths tie, for ECMP.
const LINKS: DemoLink[] = [
  ["ams1", "fra1", 10, 400, ["green"], Srlg.rhine],
  ["ams1", "lon1", 10, 400, ["blue", "green"], Srlg.channel],
  ["ams1", "par1", 12, 400, ["green"]],
  ["ams1", "sto1", 25, 100, ["green"]],
  ["lon1", "par1", 10, 400, ["blue", "green"], Srlg.channel],
  ["fra1", "par1", 10, 400, ["green"]],
  ["fra1", "mil1", 12, 400, ["green"], Srlg.rhine],
  ["fra1", "waw1", 20, 100, ["green"]],
  ["fra1", "sto1", 22, 100, ["red"]],
  ["sto1", "waw1", 24, 100, ["blue"]],
  ["par1", "mrs1", 20, 400, ["green"]],
  ["par1", "mad1", 22, 100, ["green"]],
  ["mad1", "mrs1", 20, 100, []],
  ["mil1", "mrs1", 10, 400, ["green"]],
  ["mil1", "waw1", 45, 10, ["red"]],
  ["lon1", "nyc1", 110, 100, ["red", "blue"], Srlg.northAtlantic],
  ["ams1", "nyc1", 90, 400, ["blue", "green"], Srlg.northAtlantic],
  ["par1", "iad1", 88, 400, ["blue", "green"]],
  ["mad1", "mia1", 130, 100, ["blue"]],
  ["mad1", "gru1", 140, 100, ["red", "blue"]],
  ["nyc1", "iad1", 10, 400, ["green"]],
  ["nyc1", "chi1", 20, 400, ["green"]],
  ["iad1", "chi1", 21, 400, ["green"]],
  ["iad1", "mia1", 26, 100, ["green"]],
  ["iad1", "dfw1", 33, 400, ["green"]],
  ["chi1", "dfw1", 23, 100, ["red"]],
  ["chi1", "sjc1", 55, 400, ["green"]],
  ["dfw1", "mia1", 30, 100, []],
  ["dfw1", "lax1", 30, 400, ["green"]],
  ["lax1", "sjc1", 10, 400, ["green"]],
  ["mia1", "gru1", 105, 100, ["blue"]],
  ["nyc1", "gru1", 150, 100, ["blue"]],
  ["gru1", "jnb1", 190, 10, ["red", "blue"]],
  ["lon1", "jnb1", 170, 100, ["blue"]],
  ["jnb1", "bom1", 160, 100, ["blue"]],
  ["mrs1", "dxb1", 85, 100, ["blue"], Srlg.redSea],
  ["mrs1", "bom1", 120, 400, ["blue", "green"], Srlg.redSea],
  ["fra1", "dxb1", 135, 10, ["red"]],
  ["dxb1", "bom1", 35, 100, ["blue"]],
  ["bom1", "sin1", 65, 400, ["blue", "green"]],
  ["dxb1", "sin1", 100, 100, ["red", "blue"]],
  ["sin1", "hkg1", 42, 400, ["blue", "green"]],
  ["sin1", "tyo1", 88, 100, ["red", "blue"], Srlg.luzonStrait],
  ["hkg1", "tyo1", 46, 400, ["blue", "green"], Srlg.luzonStrait],
  ["sin1", "syd1", 100, 100, ["blue"]],
  ["tyo1", "syd1", 125, 100, ["red", "blue"]],
  ["tyo1", "sjc1", 135, 100, ["blue"], Srlg.northPacific],
  ["tyo1", "lax1", 115, 400, ["blue", "green"], Srlg.northPacific],
  ["syd1", "lax1", 180, 100, ["blue"]],
];

const EARTH_RADIUS_KM = 6371;
/** Light in glass takes 4.9 µs a kilometre, and a cable is about a third longer than the great circle. */
const DELAY_US_PER_KM = 4.9 * 1.3;

function locate(router: DemoRouter): Location {
  const [, latitude, longitude] = CITIES[router];
  return { latitude, longitude };
}

function distanceKm(a: Location, b: Location): number {
  const radians = (degrees: number): number => (degrees * Math.PI) / 180;
  const haversine = (degrees: number): number => Math.sin(radians(degrees) / 2) ** 2;
  const across = Math.cos(radians(a.latitude)) * Math.cos(radians(b.latitude)) * haversine(b.longitude - a.longitude);
  return 2 * EARTH_RADIUS_KM * Math.asin(Math.sqrt(haversine(b.latitude - a.latitude) + across));
}

function link([a, b, igp, gbps, colors, srlg]: DemoLink): SketchLink {
  const delayUs = Math.round(distanceKm(locate(a), locate(b)) * DELAY_US_PER_KM);
  // The TE metric stands for the price of a bit.
  const te = colors.includes("red") ? igp * 4 : gbps >= 400 ? igp : igp * 2;
  return { a, b, igp, te, delay: `${delayUs}us`, bandwidth: `${gbps}G`, colors, srlgs: srlg ? [srlg] : [] };
}

export const demoWan: Sketch = {
  colors: DEMO_COLORS,
  flexAlgos: [
    { algorithm: LOWEST_DELAY, metric: "delay", advertisedBy: ["ams1", "nyc1"] },
    { algorithm: OWN_FIBRE, metric: "igp", excludeAny: ["red"], advertisedBy: ["ams1", "nyc1"] },
  ],
  defaults: { msd: 10, srv6: true, mtu: 9100 },
  routers: Object.fromEntries(Object.keys(CITIES).map((name) => [name, null])),
  links: LINKS.map(link),
};

/** BGP-LS carries no coordinates, so these reach the map as overlays. */
export const demoLocations: RouterOverlay[] = Object.entries(CITIES).map(([router, [city, latitude, longitude]]) => ({
  type: "overlay",
  router,
  location: { latitude, longitude },
  note: city,
}));
