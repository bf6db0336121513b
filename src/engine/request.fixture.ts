import { repositoryOf } from '../registry/reference.js';
import type { BuildRequest } from './builder.js';

type Changes = Partial<Omit<BuildRequest, 'dockerfile'>> & {
  dockerfile?: Partial<BuildRequest['dockerfile']>;
};

export function requestFor(text: string, changes: Changes = {}): BuildRequest {
  return {
    name: 'api',
    repository: repositoryOf('registry.example', 'acme', 'api'),
    tag: 'fp-rc-1',
    push: true,
    context: { directory: '/workspace', ignore: '', omit: [] },
    localImages: [],
    buildArgs: {},
    labels: {},
    options: {},
    fresh: false,
    cacheScopes: ['rc'],
    ...changes,
    dockerfile: {
      text,
      features: [],
      binds: [],
      stages: [],
      targetEnd: text.split('\n').length,
      ...changes.dockerfile,
    },
  };
}
