// node read_opcua.js CERTIFICATE_FOLDER SCRATCH_FOLDER SERVERS: prints what node-opcua reads, as JSON.
const { X509Certificate } = require("crypto");
const fs = require("fs");
const path = require("path");
const opcua = require("node-opcua-client");
const { OPCUACertificateManager } = require("node-opcua-certificate-manager");

const [folder, scratch, servers] = process.argv.slice(2);
const certificate = new X509Certificate(fs.readFileSync(path.join(folder, "certificate.der")));
const certificateFile = path.join(scratch, "certificate.pem");
fs.writeFileSync(certificateFile, certificate.toString());

async function read(server, clientCertificateManager) {
  const client = opcua.OPCUAClient.create({
    applicationUri: certificate.subjectAltName.match(/URI:([^,]+)/)[1],
    securityMode: opcua.MessageSecurityMode.SignAndEncrypt,
    securityPolicy: opcua.SecurityPolicy.Basic256Sha256,
    connectionStrategy: { maxRetry: 0 },
    privateKeyFile: path.join(folder, "key.pem"),
    certificateFile,
    clientCertificateManager,
  });
  await client.connect(server.url);
  const { SOLARBOP_OPCUA_USER: userName, SOLARBOP_OPCUA_PASSWORD: password } = process.env;
  const session = await client.createSession(
    server.login ? { type: opcua.UserTokenType.UserName, userName, password } : { type: opcua.UserTokenType.Anonymous },
  );
  const index = (await session.readNamespaceArray()).indexOf(server.namespace);
  const results = await session.read(server.nodes.map((node) => ({ nodeId: `ns=${index};${node}` })));
  await session.close();
  await client.disconnect();
  return results.map((data) => [data.value.value, data.statusCode.name]);
}

async function main() {
  const trust = new OPCUACertificateManager({ rootFolder: path.join(scratch, "pki") });
  await trust.initialize();
  await trust.trustCertificate(fs.readFileSync(path.join(folder, "trusted", "cabinet.der")));
  const results = [];
  for (const server of JSON.parse(servers)) results.push(await read(server, trust));
  console.log(JSON.stringify(results));
}

main().then(
  () => process.exit(0),
  (error) => {
    console.log(error);
    process.exit(1);
  },
);
