// Serves a daemon's BuildKit on a socket of its own, as a buildkitd would, for a builder with the remote driver.
const { request } = require('node:http');
const { createServer } = require('node:net');

const [daemonSocket, ownSocket] = process.argv.slice(2);

createServer((client) => {
  const headers = { connection: 'Upgrade', upgrade: 'h2c' };
  const drop = () => client.destroy();
  client.on('error', drop);
  request({ socketPath: daemonSocket, method: 'POST', path: '/grpc', headers })
    .on('upgrade', (_response, daemon, head) => {
      client.write(head);
      client.pipe(daemon).pipe(client);
      daemon.on('error', drop);
      client.on('close', () => daemon.destroy());
    })
    .on('error', drop)
    .end();
}).listen(ownSocket);
