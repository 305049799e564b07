"""Does in the guest what the tests ask, over a virtio serial port that carries one JSON message a line.

It is Python because Node cannot enter a network namespace or open a packet socket. It knows nothing of routing.
"""

import collections
import ctypes
import glob
import itertools
import json
import os
import select
import signal
import socket
import subprocess
import threading
import time

CLONE_NEWNET = 0x40000000
ETH_P_ALL = 3
SO_RCVBUFFORCE = 33
SOL_PACKET = 263
PACKET_IGNORE_OUTGOING = 23
RTMGRP_MPLS_ROUTE = 1 << 26
PCEP_PORT = 4189
PROBE_PORT = 9

libc = ctypes.CDLL(None, use_errno=True)
port = open(glob.glob("/dev/vport*")[0], "r+b", buffering=0)
writing = threading.Lock()
Sockets = collections.namedtuple("Sockets", "frames sink pcep routes")
routers = {}
connections = {}
connection_ids = itertools.count()


def send(message):
    rest = memoryview(json.dumps(message).encode() + b"\n")
    with writing:
        while rest:
            rest = rest[port.write(rest) :]


def in_thread(function, *args):
    threading.Thread(target=function, args=args, daemon=True).start()


def enter(namespace):
    """Moves this thread alone, and each call has a thread of its own."""
    with open(f"/run/netns/{namespace}") as handle:
        if libc.setns(handle.fileno(), CLONE_NEWNET) != 0:
            raise OSError(ctypes.get_errno(), "setns")


def shell(script, namespace=None):
    if namespace:
        enter(namespace)
    # A file, since a daemon that the script starts would hold a pipe open.
    with open(os.memfd_create("output"), "r+") as output:
        status = subprocess.call(["sh", "-ec", script], stdout=output, stderr=output)
        output.seek(0)
        text = output.read()
    if status != 0:
        raise RuntimeError(text)
    return text


def vty(path, commands):
    """Speaks to an FRR daemon as vtysh does, without the second that vtysh takes to start under emulation."""
    outputs = []
    with socket.socket(socket.AF_UNIX) as daemon:
        if daemon.connect_ex(path) != 0:
            raise RuntimeError(f"no daemon listens at {path}")
        for command in ["enable", *commands]:
            daemon.sendall(command.encode() + b"\0")
            reply = b""
            while reply[-4:-1] != b"\0\0\0":
                chunk = daemon.recv(65536)
                if not chunk:
                    raise RuntimeError(f"{path} closed at {command}")
                reply += chunk
            if reply[-1] != 0:
                raise RuntimeError(f"{command}: {reply[:-4].decode()}")
            outputs.append(reply[:-4].decode())
    return outputs[1:]


def attach(namespace, pce_address):
    enter(namespace)
    frames = socket.socket(socket.AF_PACKET, socket.SOCK_RAW, socket.htons(ETH_P_ALL))
    frames.setsockopt(SOL_PACKET, PACKET_IGNORE_OUTGOING, 1)
    sink = socket.socket(socket.AF_INET6, socket.SOCK_DGRAM)
    sink.bind(("::", PROBE_PORT))
    routes = socket.socket(socket.AF_NETLINK, socket.SOCK_RAW, socket.NETLINK_ROUTE)
    routes.bind((0, RTMGRP_MPLS_ROUTE))
    for receiver in frames, sink, routes:
        receiver.setsockopt(socket.SOL_SOCKET, SO_RCVBUFFORCE, 16 << 20)
    routers[namespace] = Sockets(frames, sink, socket.create_server((pce_address, PCEP_PORT)), routes)
    in_thread(accept, namespace, routers[namespace].pcep)


def reset():
    """Ends every process in the lab's namespaces, and removes those."""
    for sockets in routers.values():
        sockets.pcep.shutdown(socket.SHUT_RDWR)
        for one in sockets:
            one.close()
    routers.clear()
    for path in glob.glob("/run/lab/*/*.pid"):
        with open(path) as file:
            pid = int(file.read())
        try:
            os.kill(pid, signal.SIGKILL)
            os.waitpid(pid, 0)
        except (ProcessLookupError, ChildProcessError):
            pass
    shell("ip -all netns delete; rm -rf /run/lab")


def accept(namespace, listener):
    try:
        while True:
            in_thread(relay, namespace, listener.accept()[0])
    except OSError:
        pass


def relay(namespace, connection):
    number = next(connection_ids)
    connections[number] = connection
    try:
        while data := connection.recv(65536):
            send({"connection": number, "namespace": namespace, "data": data.hex()})
    except OSError:
        pass
    connections.pop(number).close()
    send({"connection": number, "namespace": namespace})


def to_router(message):
    try:
        connection = connections[message["connection"]]
        if "data" in message:
            connection.sendall(bytes.fromhex(message["data"]))
        else:
            connection.shutdown(socket.SHUT_RDWR)
    except (KeyError, OSError):
        pass  # The router has closed it, and relay() says so.


def waiting(receiver):
    try:
        while True:
            yield receiver.recvfrom(2048, socket.MSG_DONTWAIT)
    except BlockingIOError:
        pass


def labels_changed():
    """Whether any router's label routes have changed since the last call."""
    return len([change for sockets in routers.values() for change in waiting(sockets.routes)]) > 0


def probe(namespace, interface, frames, marker, patience):
    """Sends frames, and counts those that end with the marker: by source and destination MAC, and by final router."""
    marker = bytes.fromhex(marker)
    labels_changed()
    for frame in frames:
        routers[namespace].frames.sendto(bytes.fromhex(frame), (interface, 0))
    delivered = collections.Counter()
    sinks = {sockets.sink: name for name, sockets in routers.items()}
    while delivered.total() < len(frames) and (ready := select.select(sinks, [], [], patience)[0]):
        delivered.update(sinks[sink] for sink in ready for data, _ in waiting(sink) if data == marker)
    hops = collections.Counter(
        f"{data[6:12].hex(':')} {data[:6].hex(':')}"
        for sockets in routers.values()
        for data, (_, _, kind, *_) in waiting(sockets.frames)
        if kind == socket.PACKET_HOST and data.endswith(marker)
    )
    return {"hops": hops, "delivered": delivered, "labelsChanged": labels_changed()}


CALLS = {function.__name__: function for function in (shell, vty, attach, reset, probe)}


def answer(message):
    try:
        send({"id": message["id"], "result": CALLS[message["call"]](*message["args"])})
    except Exception as error:
        send({"id": message["id"], "error": f"{type(error).__name__}: {error}"})


lines = open(port.fileno(), "rb", closefd=False)
while True:
    line = lines.readline()
    if not line.endswith(b"\n"):
        time.sleep(0.1)  # The port reads as empty while no test is connected.
    elif "call" in (message := json.loads(line)):
        in_thread(answer, message)
    else:
        to_router(message)
