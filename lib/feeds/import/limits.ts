// What an import takes. docs/import.md states each of these.
const MIB = 2 ** 20;

/** A file that is read as a stream, before and after gzip. */
export const MAX_FILE_BYTES = 4096 * MIB;
/** A typed network, which is parsed in one piece. */
export const MAX_DOCUMENT_BYTES = 128 * MIB;
/** One JSON record, line, XML element or packet. */
export const MAX_RECORD_BYTES = 8 * MIB;
/** An import as it is sent to the server, in gzip. */
export const MAX_UPLOAD_BYTES = 256 * MIB;
export const MAX_DEPTH = 32;
export const MAX_ENTRIES = 2_000_000;
export const MAX_FILES = 10_000;
/** BGP peers in one input. */
export const MAX_PEERS = 256;

export function mebibytes(bytes: number): string {
  return `${bytes / MIB} MiB`;
}
