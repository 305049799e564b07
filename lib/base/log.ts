/** Takes whole lines for people. An implementation escapes them with `printable`. */
export interface Log {
  info(line: string): void;
  warn(line: string): void;
  error(line: string): void;
}
