import { mkdtempSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { load } from 'js-yaml';
import { expect, test } from 'vitest';
import { today } from './workspaces/repo.js';
import { makeRepo, services } from './workspaces/services.js';

/** Runs the action as GitHub's runner does: its entry under Node, with every declared input as a variable. */
async function step(repo, inputs = {}, env = {}) {
  const home = join(repo.installed, 'node_modules/lerna-docker');
  const action = load(readFileSync(join(home, 'action.yml'), 'utf8'));
  expect(Object.keys(action.inputs)).toEqual(expect.arrayContaining(Object.keys(inputs)));
  const dir = mkdtempSync(join(repo.lab.dir, 'step-'));
  const files = { GITHUB_OUTPUT: join(dir, 'output'), GITHUB_STEP_SUMMARY: join(dir, 'summary') };
  for (const file of Object.values(files)) writeFileSync(file, '');
  const given = Object.keys(action.inputs).map((name) => [`INPUT_${name.toUpperCase()}`, inputs[name] ?? '']);
  const ran = await repo.start(process.execPath, [join(home, action.runs.main)], {
    env: { CI: 'true', GITHUB_ACTIONS: 'true', ...files, ...Object.fromEntries(given), ...env },
  }).ended;
  const lines = readFileSync(files.GITHUB_OUTPUT, 'utf8')
    .split(/[\r\n]/)
    .filter(Boolean);
  const outputs = Object.fromEntries(lines.map((line) => /^([^=]*)=?(.*)$/s.exec(line).slice(1)));
  expect(Object.keys(action.outputs)).toEqual(expect.arrayContaining(Object.keys(outputs)));
  return { ...ran, outputs, summary: readFileSync(files.GITHUB_STEP_SUMMARY, 'utf8') };
}

test('the action plans a matrix, builds it, finalizes, and then has nothing to release', async () => {
  const repo = await makeRepo({
    ...services('a', 'b', 'c'),
    'docker/c.Dockerfile': 'FROM a\nCOPY packages/c /c/\n',
  });
  const { outputs: planned } = await step(repo, { command: 'plan', version_prefix: 'beta' });
  expect(planned).toMatchObject({ version: today('beta.0'), released: 'false', builds: '2' });
  const { include } = JSON.parse(planned.matrix);
  expect(include).toEqual([
    { name: 'a', only: 'a,c' },
    { name: 'b', only: 'b' },
  ]);

  for (const { only } of include) {
    const { outputs, stdout } = await step(
      repo,
      { only, args: '--no-finalize --label "note=two words"' },
      { VERSION_PREFIX: 'beta' },
    );
    expect(outputs).toMatchObject({ version: '', released: 'false' });
    expect(stdout).toMatch(/^::group::(\w): .*\n(\1 \| .*\n)+::endgroup::$/m);
  }
  const { outputs, summary } = await step(repo, { command: 'finalize', version_prefix: 'beta' });
  expect(outputs).toMatchObject({ version: today('beta.0'), released: 'true' });
  expect(JSON.parse(outputs.images)[1]).toMatchObject({
    name: 'b',
    digest: await repo.digest('b', today('beta.0')),
  });
  expect(await repo.labels('b', today('beta.0'))).toMatchObject({ note: 'two words' });
  expect(summary).toContain(`| b | retag | ${today('beta.0')} |`);

  expect((await step(repo, { version_prefix: 'beta' })).outputs).toMatchObject({
    version: '',
    released: 'false',
  });
  expect((await step(repo, { command: 'base', version_prefix: 'beta' })).outputs).toEqual({
    base: await repo.git('rev-parse', 'HEAD'),
  });
});

test('the action finalizes from the files of shards, in a workspace below the root', async () => {
  const files = Object.entries(services('a', 'b')).map(([path, content]) => [`web/${path}`, content]);
  const repo = await makeRepo(Object.fromEntries(files));
  for (const shard of [1, 2]) {
    const { stdout } = await step(repo, { working_directory: 'web', shard: `${shard}/2`, args: '--json' });
    repo.write({ [`shards/${shard}.json`]: stdout });
  }
  const { outputs, all } = await step(repo, {
    working_directory: 'web',
    command: 'finalize',
    from: '../shards/*.json',
  });
  expect(outputs.version, all).toBe(today('rc.0'));
});

test("neither a file's name nor a build's output can forge an output or a workflow command", async () => {
  const repo = await makeRepo({ ...services('a'), 'docker/a.Dockerfile': 'FROM scratch\nCOPY . /app\n' });
  await step(repo);
  await repo.commit({ 'x\nreleased=forged\n::error::forged ##[error]forged | <b>': '' });
  const released = await step(repo);
  expect(released.outputs.released).toBe('true');
  expect(released.summary).toContain('forged \\| \\<b\\>');

  const shout = String.raw`printf '::error::forged\n  ::stop-commands::x\nx\r::error::forged\n##[error]forged\n'`;
  await repo.commit({ 'docker/a.Dockerfile': `FROM ${repo.lab.baseImage}\nRUN ${shout} && false\n` });
  const failed = await step(repo, { args: '--network=host --json' });
  expect(failed.status).toBe(1);
  const commands = `${released.all}${failed.all}`.split(/[\r\n]/).filter((line) => /^\s*::|##\[/.test(line));
  expect(commands.filter((line) => !/^::(group|endgroup)::/.test(line))).toEqual([
    expect.stringMatching(/^::error::Cannot build a/),
  ]);
});
