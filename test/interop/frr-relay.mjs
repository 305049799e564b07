// Runs inside the router's network namespace, and carries each PCEP connection out of it over a Unix socket.
import { connect, createServer } from "node:net";

const [address, socketPath] = process.argv.slice(2);

createServer((inside) => {
  const outside = connect(socketPath);
  for (const [from, to] of [
    [inside, outside],
    [outside, inside],
  ]) {
    from.pipe(to);
    from.on("error", () => to.destroy());
  }
}).listen(4189, address, () => console.log("listening"));
