import { type ErrorCode, Errors, HEADER_BYTES, MAX_PLAIN_BYTES } from "./iana.ts";
import type { Fault, Notification } from "./message.ts";

/** A NOTIFICATION must fit a plain message, since the peer may not take extended ones (RFC 8654 §5). */
const MAX_DATA_BYTES = MAX_PLAIN_BYTES - HEADER_BYTES - 2;

/** A peer's fault that ends the session. Lesser ones are an UPDATE's `faults`. */
export class BgpError extends Error {
  override readonly name: string = "BgpError";
  readonly notification: Notification;

  constructor(error: Pick<ErrorCode, "code" | "subcode">, message: string, data: Uint8Array = new Uint8Array()) {
    super(message);
    const { code, subcode } = error;
    this.notification = { type: "notification", code, subcode, data: data.subarray(0, MAX_DATA_BYTES) };
  }

  withData(data: Uint8Array): BgpError {
    return new BgpError(this.notification, this.message, data);
  }
}

export function describeNotification({ code, subcode, data }: Notification): string {
  const ofCode = Object.values(Errors).filter((error) => error.code === code);
  const error = ofCode.find((each) => each.subcode === subcode) ?? ofCode.find((each) => each.subcode === 0);
  const name = `${error?.text ?? "unknown error"} (${code}/${subcode})`;
  // RFC 9003: these two may carry the operator's reason.
  const [length = 0] = data;
  const hasText = (error === Errors.shutdown || error === Errors.reset) && length > 0 && length === data.length - 1;
  return hasText ? `${name}: ${new TextDecoder().decode(data.subarray(1))}` : name;
}

export function describeFault({ action, reason }: Fault): string {
  return `${reason}, so ${action === "withdraw" ? "the UPDATE is treated as a withdrawal" : "the attribute is discarded"}`;
}
