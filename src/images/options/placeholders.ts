import { isObject } from '../../files/json.js';
import type { FoundImage } from '../image.js';

/** Expands the commit's placeholders. They count unexpanded, so this is left until a value is used. */
export function expandSha(text: string, commit: string, dirty?: boolean): string {
  const mark = dirty ? '-dirty' : '';
  return text.replaceAll('{sha}', commit + mark).replaceAll('{shortSha}', commit.slice(0, 7) + mark);
}

/** Expands Nx's placeholders, and `{imageName}`, in every string. */
export function expandNames(value: unknown, image: FoundImage): unknown {
  if (Array.isArray(value)) return value.map((item) => expandNames(item, image));
  if (isObject(value))
    return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, expandNames(item, image)]));
  if (typeof value !== 'string') return value;
  return value.replace(
    /\{workspaceRoot\}\/|\{(?:workspaceRoot|projectRoot|projectName|imageName)\}/g,
    (place) => {
      if (place.startsWith('{workspaceRoot}')) return place.endsWith('/') ? '' : '.';
      if (place === '{imageName}') return image.name;
      if (!image.project) return place;
      return place === '{projectName}' ? image.project.name : image.project.root || '.';
    },
  );
}
