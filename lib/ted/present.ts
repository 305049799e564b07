/** The same object without its undefined fields and empty lists: in the TED, what was not advertised is absent. */
export function present<T extends object>(fields: T): T {
  const kept: Partial<T> = {};
  for (const key in fields) {
    const value = fields[key];
    if (value !== undefined && !(Array.isArray(value) && value.length === 0)) kept[key] = value;
  }
  return kept as T;
}
