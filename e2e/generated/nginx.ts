import { copyFileSync, mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { lab } from '../lab/current.js';
import { busyboxLayer, copyProgram, ensureTools, makeLayer, pushLayers } from '../lab/index.js';

const NGINX = '/usr/sbin/nginx';
const TYPES = '/etc/nginx/mime.types';

/** Makes an image of Debian's nginx in the lab's registry. */
export async function nginxImage(): Promise<string> {
  await ensureTools('nginx');
  const layer = await makeLayer('nginx', [__filename, NGINX, TYPES], async (root) => {
    await copyProgram(NGINX, root);
    mkdirSync(join(root, 'etc/nginx'), { recursive: true });
    copyFileSync(TYPES, join(root, TYPES));
  });
  const image = `${lab.registry}/lab/nginx:latest`;
  await pushLayers(image, [await busyboxLayer(), layer], { Env: ['PATH=/usr/sbin:/usr/bin:/bin'] });
  return image;
}
