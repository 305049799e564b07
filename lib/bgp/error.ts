import { type ErrorCode, Errors } from "./iana.ts";
import type { Notification } from "./message.ts";

/** A peer's fault that ends the session. Lesser ones are an UPDATE's `faults`. */
export class BgpError extends Error {
  override readonly name: string = "BgpError";
  readonly notification: Notification;

  constructor(error: ErrorCode, message: string, data: Uint8Array = new Uint8Array()) {
    super(message);
    this.notification = { type: "notification", code: error.code, subcode: error.subcode, data };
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
