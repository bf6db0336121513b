import { describe, expect, test } from 'vitest';
import { install, labelsIn, made, newIn, useWorkspace } from './lockfile-scenario.fixture.js';
import { FORMATS, type Format, type Workspace } from './lockfile-workspace.fixture.js';

describe.each(FORMATS)('$title', (format) => {
  const { manager } = format;
  const context = useWorkspace(format);

  test("an image's lines change with its own packages, at any depth, and with no others", async () => {
    const { registry, workspace } = context;
    registry.publish(
      made('leaf'),
      made('leaf', '2.0.0'),
      made('deep'),
      made('tool'),
      made('extra'),
      made('@acme/mid', '1.0.0', { dependencies: { leaf: '^1.0.0', deep: '^1.0.0' } }),
      made('theirs', '1.0.0', { dependencies: { leaf: '1.x', deep: '1.0.0' } }),
    );
    const api = { name: 'api', version: '1.0.0', devDependencies: { tool: '^1.0.0' } };
    const layOut = (target: Workspace, web: object) => {
      target.set('packages/api', { ...api, dependencies: { '@acme/mid': '^1.0.0' } });
      target.set('packages/web', { name: 'web', version: '1.0.0', dependencies: web });
    };
    layOut(workspace, { extra: '1.0.0' });
    await install(workspace, format);
    const first = workspace.lines('api');
    expect(labelsIn(first)).toEqual(['@acme/mid@1.0.0', 'deep@1.0.0', 'leaf@1.0.0', 'tool@1.0.0']);

    // The other service takes the hoisted place of `leaf`, makes `tool` no mere development dependency, and asks
    // for the same packages by other ranges and under an alias.
    layOut(workspace, { leaf: '2.0.0', theirs: '1.0.0', tool: '1', same: 'npm:deep@1' });
    workspace.removeInstalled();
    await install(workspace, format);
    if (manager === 'npm') expect(workspace.text()).toContain('node_modules/@acme/mid/node_modules/leaf');
    if (manager === 'bun') expect(workspace.text()).toContain('"@acme/mid/leaf"');
    expect(workspace.lines('api')).toEqual(first);
    expect(labelsIn(workspace.lines('web'))).toContain('leaf@2.0.0');

    const web = workspace.lines('web');
    registry.publish(made('leaf', '1.1.0', { dependencies: { extra: '1.0.0' } }));
    layOut(workspace, { leaf: '2.0.0', tool: '1' });
    workspace.removeInstalled();
    await install(workspace, format);
    const changed = labelsIn(newIn(workspace.lines('api'), first));
    expect(changed).toEqual(['@acme/mid@1.0.0', 'extra@1.0.0', 'leaf@1.1.0']);
    expect(labelsIn(newIn(workspace.lines('web'), web))).toEqual([]);
  });
});

describe('pnpm 12 with a configuration dependency', () => {
  const format = FORMATS.find(({ manager }) => manager === 'pnpm12') as Format;
  const context = useWorkspace(format);

  test('both YAML documents count', async () => {
    const { registry, workspace } = context;
    registry.publish(made('shared-config'), made('leaf'));
    const configDependencies = { 'shared-config': '1.0.0' };
    workspace.write('pnpm-workspace.yaml', { packages: ['packages/*'], configDependencies });
    workspace.set('packages/api', { ...made('api'), dependencies: { leaf: '1' } });
    await install(workspace, format);
    expect(workspace.text().match(/^---$/gm)).toHaveLength(2);
    expect(labelsIn(workspace.lines('api'))).toEqual(['leaf@1.0.0', 'shared-config@1.0.0']);
  });
});

describe.each(FORMATS.filter(({ title }) => !/version 2|pnpm (8|10)/.test(title)))('$title', (format) => {
  const context = useWorkspace(format);

  test("a workspace package is not confused with the registry's package of its name", async () => {
    const { registry, workspace } = context;
    registry.publish(
      made('leaf'),
      made('leaf', '2.0.0'),
      made('lib', '2.0.0', { dependencies: { leaf: '2' } }),
    );
    // npm gives the top of the tree to the workspace package, whatever the root asks for.
    if (format.manager !== 'npm') workspace.set('', { dependencies: { lib: '2', leaf: '2' } });
    workspace.set('packages/api', { ...made('api'), dependencies: { lib: '2' } });
    workspace.set('packages/my café', { ...made('lib'), dependencies: { leaf: '1' } });
    await install(workspace, format);
    expect(labelsIn(workspace.lines('api'))).toEqual(['leaf@2.0.0', 'lib@2.0.0']);
    expect(labelsIn(workspace.lines('my café'))).toContain('leaf@1.0.0');
  });
});
