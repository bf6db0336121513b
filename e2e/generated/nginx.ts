import { copyFileSync, mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { lab } from '../lab/current.js';
import { busyboxLayer, copyProgram, makeLayer, pushLayers, unpackTool } from '../lab/index.js';

const NGINX = '/usr/sbin/nginx';
const TYPES = '/etc/nginx/mime.types';

/** Makes an image of Debian's nginx in the lab's registry. */
export async function nginxImage(): Promise<string> {
  const { root: unpacked, program } = await unpackTool('nginx');
  const layer = await makeLayer('nginx', [__filename, program], async (root) => {
    await copyProgram(program, root, NGINX);
    mkdirSync(join(root, 'etc/nginx'), { recursive: true });
    copyFileSync(join(unpacked, TYPES), join(root, TYPES));
  });
  const image = `${lab.registry}/lab/nginx:latest`;
  await pushLayers(image, [await busyboxLayer(), layer], { Env: ['PATH=/usr/sbin:/usr/bin:/bin'] });
  return image;
}
