// The canvas takes its colours from the style sheet.

export const SEGMENT_COLORS = 6;

/** A colour by the name of its custom property, without the dashes. */
export type Palette = (name: string) => string;

export function readPalette(): Palette {
  const style = getComputedStyle(document.documentElement);
  const known = new Map<string, string>();
  return (name) => {
    const color = known.get(name) ?? style.getPropertyValue(`--${name}`).trim();
    known.set(name, color);
    return color;
  };
}

export function segmentColor(index: number): string {
  return `segment-${index % SEGMENT_COLORS}`;
}
