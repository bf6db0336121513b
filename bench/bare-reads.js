// Makes the reads of a run with nothing to do, and nothing else: it loads no library and computes no fingerprint.
const { execFile } = require('node:child_process');
const { readFileSync } = require('node:fs');
const { Agent, request } = require('node:http');

const { DOCKER_REGISTRY, DOCKER_IMAGE_PREFIX } = process.env;
const agent = new Agent({ keepAlive: true });
const headers = { accept: 'application/vnd.docker.distribution.manifest.v2+json' };

const git = (...args) =>
  new Promise((resolve) =>
    execFile('git', args, { maxBuffer: 2 ** 28 }, (_error, output) => resolve(output)),
  );

const ask = (method, path) =>
  new Promise((resolve, reject) => {
    request(`http://${DOCKER_REGISTRY}/v2/${path}`, { method, agent, headers }, (reply) => {
      let body = '';
      reply.on('data', (chunk) => (body += chunk));
      reply.on('end', () =>
        reply.statusCode === 200 ? resolve(body) : reject(new Error(`${path}: ${reply.statusCode}`)),
      );
    }).end();
  });

async function readImage(name) {
  const repository = `${DOCKER_IMAGE_PREFIX}/${name}`;
  const { tags } = JSON.parse(await ask('GET', `${repository}/tags/list`));
  const [version, build] = [/^\d/, /^fp-/].map((kind) => tags.find((tag) => kind.test(tag)));
  await Promise.all([version, build].map((tag) => ask('HEAD', `${repository}/manifests/${tag}`)));
}

async function main() {
  const [files] = await Promise.all([
    git('ls-files', '-z', '--stage'),
    git('--no-optional-locks', 'status', '-z', '--untracked-files=all', '--ignored=matching'),
    git('ls-files', '-z', '--', '.', ':(exclude,attr:!text !filter)*'),
    git('config', '--get', 'core.autocrlf'),
    git('rev-parse', 'HEAD'),
  ]);
  for (const [, path] of files.matchAll(/\t([^\0]*package(?:-lock)?\.json)\0/g))
    JSON.parse(readFileSync(path, 'utf8'));
  await ask('GET', '');
  await Promise.all([git('check-ignore', '.nx'), ...process.argv.slice(2).map(readImage)]);
  process.exit();
}

main();
