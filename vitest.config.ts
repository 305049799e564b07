import { defineConfig } from "vitest/config";

const slow = { testTimeout: 120_000, hookTimeout: 120_000 };
/** These start a store of their own, so they say nothing of a deployed stack. */
const embeddedOnly = process.env.FLEXPCE_E2E_STACK
  ? ["test/e2e/{up,stored-data,deployment,concurrent-writes,settings}.test.ts"]
  : [];

export default defineConfig({
  test: {
    env: {
      AWS_ACCESS_KEY_ID: "test",
      AWS_SECRET_ACCESS_KEY: "test",
      AWS_REGION: "us-east-1",
      AWS_EC2_METADATA_DISABLED: "true",
      CDK_DISABLE_CLI_TELEMETRY: "true",
      CDK_DISABLE_VERSION_CHECK: "true",
    },
    maxWorkers: "100%",
    projects: [
      {
        extends: true,
        test: {
          name: "unit",
          include: ["test/**/*.test.ts"],
          exclude: ["test/e2e/**", "test/{interop,browser}/**", "test/{faults,upgrade,dataplane}/**"],
          testTimeout: 60_000,
          hookTimeout: 60_000,
        },
      },
      { extends: true, test: { name: "e2e", include: ["test/e2e/**/*.test.ts"], exclude: embeddedOnly, ...slow } },
      { extends: true, test: { name: "interop", include: ["test/{interop,browser}/**/*.test.ts"], ...slow } },
      {
        extends: true,
        test: {
          name: "upgrade",
          include: ["test/upgrade/**/*.test.ts"],
          globalSetup: "test/upgrade/release.ts",
          ...slow,
        },
      },
      {
        extends: true,
        test: {
          name: "dataplane",
          include: ["test/dataplane/**/*.test.ts"],
          globalSetup: "test/dataplane/guest/global-setup.ts",
          testTimeout: 600_000,
          hookTimeout: 600_000,
          // The files share one guest.
          maxWorkers: 1,
          sequence: { groupOrder: 2 },
        },
      },
      {
        extends: true,
        test: {
          name: "faults",
          include: ["test/faults/**/*.test.ts"],
          testTimeout: 360_000,
          hookTimeout: 360_000,
          // These mostly wait, so more run at once than there are cores.
          maxWorkers: 4,
          sequence: { groupOrder: 1 },
        },
      },
    ],
  },
});
