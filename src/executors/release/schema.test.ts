import { format, resolveConfig } from 'prettier';
import { expect, test } from 'vitest';
import { TARGET_OPTIONS } from '../../config/options.js';

// After changing an option, `npx vitest run --project unit schema.test --update` writes schema.json anew.
test("the executor's schema lists the options as they are declared", async () => {
  const schema = {
    $schema: 'https://json-schema.org/schema',
    version: 2,
    title: 'Release Docker images',
    description: "Builds and pushes a project's images if they changed. All images of a run get one version.",
    type: 'object',
    properties: Object.fromEntries(
      Object.entries(TARGET_OPTIONS).map(([name, { type, description }]) => [
        name,
        { ...(type.nxSchema ?? type.schema), description },
      ]),
    ),
  };
  const text = await format(JSON.stringify(schema), { ...(await resolveConfig(__filename)), parser: 'json' });
  await expect(text).toMatchFileSnapshot('./schema.json');
});
