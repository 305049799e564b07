// PCEP over TLS against the built command, with certificates that openssl makes. A loopback address picks the rule.
import { execFileSync } from "node:child_process";
import { X509Certificate } from "node:crypto";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, afterEach, beforeAll, expect, it } from "vitest";
import { Config } from "../../lib/endpoint/config.ts";
import { PcepTls } from "../../lib/southbound/pcep/server/tls.ts";
import { eventually, startFlexpce } from "../support/flexpce.ts";
import { describeWith } from "../support/needs.ts";
import { ero, KEEPALIVE, message, open, pcRpt, srp } from "../support/protocol/pcep-bytes.ts";
import { advertise, europe } from "../support/routers.ts";
import { inWords, labelsOf, lspToWaw, SR_WITH_S, STATEFUL, WireRouter } from "../support/wire-router.ts";

const [REQUIRED, OPTIONAL, OFF, NAMED, BY_ADDRESS, PINNED] = [1, 2, 3, 4, 5, 6].map((last) => `127.0.0.${last}`);

describeWith({ programs: ["openssl"] }, "PCEP over TLS", () => {
  let folder;
  let pce;
  let network;
  const file = (name) => join(folder, name);
  const read = (name) => readFileSync(file(name), "utf8");
  const openssl = (words) => execFileSync("openssl", words.split(" "), { cwd: folder, stdio: "pipe" });

  /** Without an issuer, the certificate signs itself. */
  function issue(name, issuer?, alternativeName = `DNS:${name}.example`) {
    const signer = issuer ? ` -CA ${issuer}.pem -CAkey ${issuer}.key -addext basicConstraints=CA:FALSE` : "";
    const key = `-newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout ${name}.key`;
    openssl(
      `req -x509 ${key} -out ${name}.pem -days 2 -subj /CN=${name} -addext subjectAltName=${alternativeName}${signer}`,
    );
  }

  beforeAll(async () => {
    folder = mkdtempSync(join(tmpdir(), "flexpce-tls-"));
    for (const name of ["ca", "loner", "stranger"]) issue(name);
    for (const name of ["pce", "ams1", "revoked"]) issue(name, "ca");
    issue("fra1", "ca", "IP:10.0.0.2");
    writeFileSync(file("index.txt"), "");
    writeFileSync(file("ca.cnf"), "[ca]\ndefault_ca=own\n[own]\ndatabase=index.txt\ndefault_md=sha256\n");
    const asAuthority = "ca -config ca.cnf -cert ca.pem -keyfile ca.key";
    openssl(`${asAuthority} -revoke revoked.pem`);
    openssl(`${asAuthority} -gencrl -crldays 2 -out ca.crl`);

    const tls = { cert: file("pce.pem"), key: read("pce.key"), ca: file("ca.pem"), crl: file("ca.crl") };
    const peers = [
      { address: REQUIRED },
      { address: OPTIONAL, tls: "optional" },
      { address: OFF, tls: "off" },
      { address: NAMED, certificateName: "ams1.example" },
      { address: BY_ADDRESS, certificateName: "10.0.0.2" },
      { address: PINNED, fingerprints: [new X509Certificate(read("loner.pem")).fingerprint256] },
    ];
    pce = await startFlexpce({ config: { pcep: { tls, peers } } });
    ({ network } = await advertise(pce, europe));
  });
  afterEach(({ task }) => {
    if (task.result?.state === "fail") console.error(pce.command.output);
    expect(pce.command.running).toBe(true);
    expect(pce.command.output).not.toMatch(/internal error|Warning|PRIVATE KEY/);
  });
  afterAll(async () => {
    network?.stop();
    await pce?.stop();
    rmSync(folder, { recursive: true, force: true });
  });

  const dial = (address) => WireRouter.dial(pce.pcepPort, address);
  const sessionOf = (peer) =>
    eventually(async () => (await pce.get("/v1/sessions")).items.find((session) => session.peer === peer));
  async function secured(address, name, options = {}) {
    const router = await dial(address);
    const own = name && { cert: read(`${name}.pem`), key: read(`${name}.key`) };
    await router.startTls({ ca: read("ca.pem"), servername: "pce.example", ...own, ...options });
    return router;
  }

  it("carries a whole session over TLS 1.3, and shows the router's certificate", async () => {
    const router = await secured(REQUIRED, "ams1");
    await router.open();
    expect([router.socket.getProtocol(), router.socket.authorized]).toEqual(["TLSv1.3", true]);
    router.send(...Array.from({ length: 2000 }, (_, index) => pcRpt(srp(0), lspToWaw(index + 1), ero())));
    for (let count = 0; count < 2000; count++) expect(labelsOf((await router.next()).updates[0])).toEqual([16003]);
    expect((await sessionOf(REQUIRED)).tls).toBe(true);
    await pce.logged(/certificate for CN=ams1, DNS:ams1.example by CN=ca, SHA-256 /);
  });

  it.each(["ECDHE-ECDSA-AES128-GCM-SHA256", "ECDHE-ECDSA-AES256-GCM-SHA384"])(
    "takes TLS 1.2 with %s",
    async (ciphers) => {
      const router = await secured(REQUIRED, "ams1", { maxVersion: "TLSv1.2", ciphers });
      await router.open();
      expect(router.socket.getCipher().name).toBe(ciphers);
    },
  );

  it.each([
    ["the name that is set for it", NAMED, "ams1"],
    ["the address that is set for it", BY_ADDRESS, "fra1"],
    ["a fingerprint that is set for it, and no authority", PINNED, "loner"],
    ["the authority's signature, where TLS is optional", OPTIONAL, "ams1"],
  ])("takes a router whose certificate has %s", async (_, address, name) => {
    await (await secured(address, name)).open();
    expect((await sessionOf(address)).tls).toBe(true);
  });

  it.each([
    ["no certificate", REQUIRED, undefined, {}, /showed no certificate/],
    ["another authority's certificate", REQUIRED, "stranger", {}, /CN=stranger.* is not trusted/],
    ["such a certificate where TLS is optional", OPTIONAL, "stranger", {}, /127.0.0.2.*CN=stranger.* is not trusted/],
    ["a revoked certificate", REQUIRED, "revoked", {}, /not trusted \(CERT_REVOKED\)/],
    ["another router's certificate", NAMED, "fra1", {}, /is not for ams1.example/],
    ["another address's certificate", BY_ADDRESS, "ams1", {}, /is not for 10.0.0.2/],
    ["a certificate that is not among its fingerprints", PINNED, "ams1", {}, /not among its fingerprints/],
    [
      "TLS 1.1",
      REQUIRED,
      "ams1",
      { minVersion: "TLSv1", maxVersion: "TLSv1.1", ciphers: "DEFAULT@SECLEVEL=0" },
      /unsupported protocol/,
    ],
  ])("closes on a router with %s before any Open, and logs why", async (_, address, name, options, why) => {
    const router = await secured(address, name, options);
    router.send(open(STATEFUL, SR_WITH_S), KEEPALIVE);
    expect(await router.lastWords()).toEqual([]);
    await pce.logged(why);
  });

  it("refuses a plain Open where TLS is required", async () => {
    const router = await dial(REQUIRED);
    router.send(open(STATEFUL, SR_WITH_S));
    expect(await router.lastWords()).toEqual(["error 1/1"]);
  });

  it("takes a plain Open where TLS is optional, with a warning", async () => {
    await (await dial(OPTIONAL)).open();
    expect((await sessionOf(OPTIONAL)).tls).toBe(false);
    await pce.logged(/127.0.0.2: no TLS/);
  });

  it("refuses StartTLS where TLS is off, and inside TLS", async () => {
    const [plain, twice] = [await dial(OFF), await secured(REQUIRED, "ams1")];
    await twice.open();
    for (const router of [plain, twice]) router.send(message(13));
    expect([await plain.lastWords(), await twice.lastWords()]).toEqual([["error 25/4"], ["error 25/1", "close 1"]]);
  });

  it("does not take an Open that is sent in the clear behind the StartTLS", async () => {
    const router = await dial(OPTIONAL);
    router.send(message(13), open(STATEFUL, SR_WITH_S), KEEPALIVE);
    expect(inWords(await router.next())).toBe("start-tls");
    await eventually(() => router.closed);
    await pce.logged(/127.0.0.2: no session, TLS failed: .*wrong version/);
  });

  it.each([
    ["a file that is absent", { key: "/nonexistent/pce.key" }, [], /pcep.tls.key: .*nonexistent/],
    ["another certificate's key", () => ({ key: file("ams1.key") }), [], /cannot be used.*mismatch/],
    ["an authority that is no certificate", () => ({ ca: file("ca.cnf") }), [], /cannot be used/],
    ["nothing to trust", { ca: undefined }, [], /needs a ca/],
    ["a peer with nothing to trust", { ca: undefined }, [{ address: "10.0.0.1" }], /needs fingerprints/],
    ["a name that would go unchecked", {}, [{ address: "10.0.0.1", tls: "off", certificateName: "a" }], /has no TLS/],
  ])("does not start with %s", (_, change, peers, complaint) => {
    const files = { cert: file("pce.pem"), key: file("pce.key"), ca: file("ca.pem") };
    const tls = { ...files, ...(typeof change === "function" ? change() : change) };
    expect(() => new PcepTls(Config.parse({ pcep: { tls, peers } }).pcep)).toThrow(complaint);
  });

  it("says goodbye inside TLS when it stops", async () => {
    const router = await secured(REQUIRED, "ams1");
    await router.open();
    await sessionOf(REQUIRED);
    expect(await pce.kill("SIGTERM")).toEqual({ code: 0, signal: null });
    expect(await router.lastWords()).toEqual(["close 1"]);
    await pce.start();
  });
});
