/** A log of lines for people to read. An implementation must escape each with `printable`. */
export interface Log {
  info(line: string): void;
  warn(line: string): void;
  error(line: string): void;
}
