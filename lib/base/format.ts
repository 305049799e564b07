// Quantities in the form that the command also reads.

function scaled(value: number, units: [name: string, factor: number][]): string {
  const [name, factor] = units.findLast(([, least], index) => index === 0 || value >= least) ?? ["", 1];
  return `${Number((value / factor).toFixed(3))}${name}`;
}

export function formatDelay(microseconds: number): string {
  return scaled(microseconds, [
    ["us", 1],
    ["ms", 1e3],
  ]);
}

export function formatBandwidth(bytes: number): string {
  return scaled(bytes * 8, [
    ["bps", 1],
    ["kbps", 1e3],
    ["Mbps", 1e6],
    ["Gbps", 1e9],
    ["Tbps", 1e12],
  ]);
}

export function plural(count: number, noun: string, nouns = `${noun}s`): string {
  return `${count} ${count === 1 ? noun : nouns}`;
}
