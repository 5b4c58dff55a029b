const common = {
  extensionsToTreatAsEsm: [".ts"],
  transform: { "\\.ts$": ["@swc/jest", { jsc: { target: "es2023" } }] },
  moduleNameMapper: { "^(\\.{1,2}/.*)\\.js$": "$1" },
  modulePathIgnorePatterns: ["<rootDir>/dist/", "<rootDir>/.sandbox/", "<rootDir>/.cache/"],
  setupFilesAfterEnv: ["<rootDir>/test/support/setup.ts"],
};

const project = (displayName, folders) => ({
  ...common,
  displayName,
  testMatch: folders.map((folder) => `<rootDir>/test/${folder}/**/*.test.ts`),
});

/** These start the built program again and again, or run for long, which would take `npm test` beyond five minutes. */
const PROCESS_TESTS = [
  "compatibility/upgrade",
  "integration/cli/",
  "integration/delivery/(faults|model)",
  "integration/gateway/admission",
  "integration/push-gateway/(hand-over|pushkeys)",
  "integration/service/key-identifier",
  "integration/storage/(defaults|key-rotation|pseudonyms/key-move)",
].map((start) => `/test/${start}.*\\.test\\.ts$`);

export default {
  testTimeout: 60_000,
  // One more than two cores, since many tests wait for pauses and leases to end.
  maxWorkers: 3,
  projects: [
    { ...project("main", ["unit", "contract", "integration", "compatibility"]), testPathIgnorePatterns: PROCESS_TESTS },
    { ...common, displayName: "processes", testRegex: PROCESS_TESTS },
    project("public", ["public"]),
    project("browser", ["browser"]),
    project("interop", ["interop"]),
    project("database", ["database"]),
    project("deployment", ["deployment"]),
  ],
};
