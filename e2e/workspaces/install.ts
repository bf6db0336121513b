import { createHash } from 'node:crypto';
import { existsSync, mkdtempSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { type LabInfo, run } from '../lab/index.js';

export const NX_AND_LERNA = { lerna: '9.0', nx: '22.7' };

/**
 * Installs the packed package and some others with npm, outside the checkout, and gives the folder. Each set is
 * installed once for a lab.
 */
export async function install(
  lab: LabInfo,
  tarball: string,
  others: Record<string, string> = {},
): Promise<string> {
  const dir = join(lab.dir, `install-${createHash('sha1').update(JSON.stringify(others)).digest('hex')}`);
  if (existsSync(dir)) return dir;
  const draft = mkdtempSync(`${dir}-`);
  const devDependencies = { ...others, 'lerna-docker': `file:${tarball}` };
  writeFileSync(join(draft, 'package.json'), JSON.stringify({ private: true, devDependencies }));
  await run('npm', ['install', '--prefer-offline', '--ignore-scripts'], { cwd: draft, env: lab.env });
  try {
    renameSync(draft, dir);
  } catch {
    // A test in another process has installed the same meanwhile.
    rmSync(draft, { recursive: true });
  }
  return dir;
}

/** Gives a repository its own `node_modules`, of hard links into its install, as a copy would take far longer. */
export async function linkInstall({ installed, dir }: { installed: string; dir: string }): Promise<void> {
  await run('cp', [process.platform === 'linux' ? '-al' : '-R', join(installed, 'node_modules'), dir]);
}
