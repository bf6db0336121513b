import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parseFlags } from './flags.js';

test.each([
  ['--no-push --force', { push: false, force: true }],
  ['--push=false --dryRun', { push: false, dryRun: true }],
  ['--prerelease 22.50 --parallel=3', { prerelease: '22.50', parallel: 3 }],
  [
    '--platforms linux/amd64,linux/arm64 --platforms=linux/s390x',
    { platforms: ['linux/amd64', 'linux/arm64', 'linux/s390x'] },
  ],
  ['--secret id=a,src=x --secrets=id=b,env=B', { secrets: ['id=a,src=x', 'id=b,env=B'] }],
  [
    '--build-arg A=1=2 --buildArgs.b.c=3 --label x=',
    { buildArgs: { A: '1=2', 'b.c': '3' }, labels: { x: '' } },
  ],
  ['--push-tag --git-tag lightweight', { gitTag: { push: true, kind: 'lightweight' } }],
  ['--gitTag.kind=none --gitTag.push', { gitTag: { kind: 'none', push: true } }],
  ['--cache --cache-from=x', { cache: { from: ['x'] } }],
  ['--engine-arg=--pull --engine-arg -q', { engineArgs: ['--pull', '-q'] }],
  ['--target web --provenance=mode=max', { target: 'web', provenance: 'mode=max' }],
])('%s sets its options', (line, options) => {
  expect(parseFlags(line.split(' '))).toEqual({ options, own: {}, positionals: [] });
});

test.each([
  ['--no-psh', 'Unknown flag --no-psh. Did you mean "--no-push"?'],
  ['--pasword=hunter2', /^Unknown flag --pasword\.(?!.*hunter2)/],
  ['--prefix --force', '--prefix needs a value'],
  ['--parallel=0', 'a whole number from 1 up'],
  ['--engine=rkt', 'one of docker, podman, buildah'],
  ['--build-arg=A', 'KEY=value'],
  ['--push=maybe', 'true or false'],
  ['--no-prefix', 'Unknown flag'],
])('%s is refused with the reason', (line, message) => {
  expect(() => parseFlags(line.split(' '))).toThrow(message);
});

test('any text arrives as it was given', () => {
  const arrives = fc.property(fc.string({ unit: 'binary' }), (text) => {
    expect(parseFlags(['--label', `key=${text}`, `--buildArgs.key=${text}`]).options).toEqual({
      labels: { key: text },
      buildArgs: { key: text },
    });
  });
  fc.assert(arrives, { seed: 1 });
});
