export const ExitCode = {
  /** There is no answer: a wrong flag, an unknown router, no server. */
  failed: 1,
  /** The answer is bad news: no path, an LSP would lose its path, doctor found an error, an alarm is up. */
  badNews: 2,
  /** A search hit its work limit, so the answer is not known. */
  unknown: 3,
} as const;
