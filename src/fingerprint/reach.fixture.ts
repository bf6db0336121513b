import { describe, expect, it } from 'vitest';
import { ACME, type Files, nxJson, Sandbox, scratch } from '../workspace/sandbox.fixture.js';

/** What changes, the files laid over the workspace, the edit, and the images that it reaches. */
type Case = [what: string, setup: Files, edit: Files, reached: string];

export const api = (...lines: string[]): Files => ({ 'docker/api.Dockerfile': scratch(...lines) });
export const lerna = (config: object): Files => ({ 'lerna.json': config });
export const options = (entry: object, rest: object = {}): Files => ({
  'nx.json': nxJson({ images: { api: entry } }, rest),
});
export const all = api('COPY . .');
/** Copies the workspace into a stage that builds it. */
export const inStage = (...lines: string[]): Files =>
  api(
    'COPY . /src',
    'RUN make',
    ...lines,
    'FROM scratch',
    `COPY --from=${lines.includes('FROM scratch') ? 1 : 0} /out /`,
  );
export const edit = (path: string): Files => ({ [path]: 'edited' });

export function table(title: string, cases: Case[]) {
  describe(title, () => {
    it.each(cases.map(([what, setup, edit, reached]) => [what, reached || 'nothing', setup, edit] as const))(
      '%s reaches %s',
      async (_, reached, setup, edit) => {
        expect((await new Sandbox(ACME, setup).reached(edit)) || 'nothing').toBe(reached);
      },
    );
  });
}
