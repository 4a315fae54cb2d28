// Ask a running `quakeslope serve` about a problem in JSON, and print the answers as JSON.
//
//   npm install
//   node client.js HOST:PORT PROBLEM.json [--samples N] [--seed N] [--tls-ca FILE]
//
// The bearer token, if the server wants one, is taken from QUAKESLOPE_TOKEN.

import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { parseArgs, promisify } from "node:util";

import grpc from "@grpc/grpc-js";
import protoLoader from "@grpc/proto-loader";

const definition = protoLoader.loadSync("quakeslope_proto/v1/service.proto", {
  includeDirs: [fileURLToPath(new URL("../../proto", import.meta.url))],
  keepCase: true,
  enums: String,
  longs: Number,
  defaults: true, // or a count of 0 would be missing from an answer
});

// Turn the values of a problem file into those of a message: names into enum values, and pairs into Point or Span.
// protobuf.js would drop a misspelt key or name without a word, so they are refused here.
function toMessage(typeName, value, path) {
  const { type } = definition[`quakeslope.v1.${typeName}`];
  if (type.value) {
    const name = type.value[0].name.replace("UNSPECIFIED", String(value).toUpperCase());
    if (!type.value.some((member) => member.name === name)) throw new Error(`${path}: ${value} is not known.`);
    return name;
  }
  const entries = Array.isArray(value) ? value.map((item, i) => [type.field[i]?.name, item]) : Object.entries(value);
  return Object.fromEntries(
    entries.map(([key, item]) => {
      const field = type.field.find((candidate) => candidate.name === key);
      if (!field) throw new Error(`${path}.${key}: this key is not known.`);
      if (item === null) throw new Error(`${path}.${key}: null is not a value. Give one, or leave the key out.`);
      if (!field.typeName) return [key, item];
      const convert = (one) => toMessage(field.typeName, one, `${path}.${key}`);
      return [key, field.label === "LABEL_REPEATED" ? item.map(convert) : convert(item)];
    }),
  );
}

async function main() {
  const text = { type: "string" };
  const { values, positionals } = parseArgs({
    options: { samples: text, seed: text, "tls-ca": text },
    allowPositionals: true,
  });
  if (positionals.length !== 2) throw new Error("Give HOST:PORT and a problem in JSON.");
  const [address, file] = positionals;
  const problem = toMessage("Problem", JSON.parse(readFileSync(file, "utf8")), "problem");
  const [samples, seed] = ["samples", "seed"].map((name) => {
    if (name in values && !Number.isSafeInteger(Number(values[name]))) throw new Error(`--${name}: give a whole number.`);
    return name in values ? Number(values[name]) : undefined;
  });

  if (process.env.QUAKESLOPE_TOKEN && !values["tls-ca"] && !/^(localhost|127\.0\.0\.1|\[::1\]):/.test(address)) {
    throw new Error("Give --tls-ca, or the token would go in the clear.");
  }
  const credentials = values["tls-ca"]
    ? grpc.credentials.createSsl(readFileSync(values["tls-ca"]))
    : grpc.credentials.createInsecure();
  const { SlopeReliability } = grpc.loadPackageDefinition(definition).quakeslope.v1;
  const client = new SlopeReliability(address, credentials, { "grpc.enable_http_proxy": 0 });
  const metadata = new grpc.Metadata();
  if (process.env.QUAKESLOPE_TOKEN) metadata.set("authorization", `Bearer ${process.env.QUAKESLOPE_TOKEN}`);
  const deadline = Date.now() + 10 * 60_000; // the server stops working when it passes

  try {
    const { result: analysis } = await promisify(client.Analyze.bind(client))({ problem }, metadata, { deadline });
    let reliability;
    if (problem.random_variables?.length || samples !== undefined || seed !== undefined) {
      for await (const event of client.StreamReliability({ problem, samples, seed }, metadata, { deadline })) {
        if (event.progress) console.error(`${event.progress.stage}: ${event.progress.done} of ${event.progress.total}`);
        else reliability = event.result;
      }
    }
    console.log(JSON.stringify({ analysis, reliability }, null, 2));
  } finally {
    client.close();
  }
}

main().catch((error) => {
  console.error(error.message);
  process.exitCode = 1;
});
