import { once } from "node:events";
import { connect, type Socket } from "node:net";

/** Where a simulated router connects to. */
export interface Target {
  /** The default is 127.0.0.1. */
  host?: string | undefined;
  port: number;
}

export interface Source {
  /** The address to connect from. It is an error if the system does not have it. */
  address?: string | undefined;
  /** Taken in place of an absent `address` when the target is on the IPv4 loopback, if the system has it. */
  preferred: string;
}

export const RETRY_MS = 250;

async function open(host: string, port: number, localAddress: string | undefined): Promise<Socket> {
  const socket = connect({ host, port, localAddress, noDelay: true });
  await once(socket, "connect");
  return socket;
}

/** Linux has all of 127.0.0.0/8 on its loopback, and macOS 127.0.0.1 alone. */
export async function dial({ host = "127.0.0.1", port }: Target, source: Source): Promise<Socket> {
  if (source.address !== undefined || !host.startsWith("127.")) return open(host, port, source.address);
  try {
    return await open(host, port, source.preferred);
  } catch (error) {
    if (error instanceof Error && "code" in error && error.code === "EADDRNOTAVAIL") return open(host, port, undefined);
    throw error;
  }
}
