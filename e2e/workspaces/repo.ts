import { spawn } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { appendFileSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import type { ReleaseResult } from '../../src/release/result.js';
import { type LabInfo, run } from '../lab/index.js';

/** Contents by path. An object is written as JSON, and `null` deletes the file. */
export type Files = Record<string, string | Buffer | object | null>;

export interface Ran {
  status: number | null;
  stdout: string;
  stderr: string;
  /** Both streams, in the order of arrival. */
  all: string;
}

export interface ExecOptions {
  env?: NodeJS.ProcessEnv;
  /** From the repository's root. */
  cwd?: string;
}

const MANIFEST_TYPES = [
  'application/vnd.docker.distribution.manifest.v2+json',
  'application/vnd.docker.distribution.manifest.list.v2+json',
  'application/vnd.oci.image.manifest.v1+json',
  'application/vnd.oci.image.index.v1+json',
].join();

/** A git repository in the lab, with an image prefix of its own in the lab's registry. */
export class Repo {
  readonly dir: string;
  readonly lab: LabInfo;
  /** The folder in which the packed package is installed. */
  readonly installed: string;
  /** What every program is run with. Tests may change it. */
  env: NodeJS.ProcessEnv;

  constructor(lab: LabInfo, installed: string) {
    this.dir = mkdtempSync(join(lab.dir, 'repo-'));
    this.lab = lab;
    this.installed = installed;
    this.env = {
      ...lab.env,
      DOCKER_REGISTRY: lab.registry,
      DOCKER_IMAGE_PREFIX: `acme-${randomUUID().slice(0, 8)}`,
    };
  }

  /** Makes the first commit, of these files and whatever is there already. */
  async init(files: Files = {}): Promise<this> {
    await this.git('init', '--quiet');
    await this.commit(files);
    return this;
  }

  write(files: Files): void {
    for (const [name, content] of Object.entries(files)) {
      const path = join(this.dir, name);
      mkdirSync(dirname(path), { recursive: true });
      // It may be a hard link into an install that other tests share.
      if (content === null || name.startsWith('node_modules/'))
        rmSync(path, { recursive: true, force: true });
      if (content === null) continue;
      writeFileSync(
        path,
        typeof content === 'string' || Buffer.isBuffer(content) ? content : JSON.stringify(content),
      );
    }
  }

  read(name: string): string {
    return readFileSync(join(this.dir, name), 'utf8');
  }

  /** Writes files, commits everything, and gives the commit. */
  async commit(files: Files = {}): Promise<string> {
    this.write(files);
    await this.git('add', '--all');
    await this.git('commit', '--quiet', '--allow-empty', '--message', 'Change');
    return this.git('rev-parse', 'HEAD');
  }

  /** Commits a new, harmless line at the end of some files. */
  edit(...names: string[]): Promise<string> {
    for (const name of names)
      appendFileSync(join(this.dir, name), `${name.endsWith('.js') ? '//' : '#'} ${randomUUID()}\n`);
    return this.commit();
  }

  git(...args: string[]): Promise<string> {
    return run('git', args, { cwd: this.dir, env: this.env });
  }

  async gitTags(): Promise<string[]> {
    return (await this.git('tag', '--list')).split('\n').filter(Boolean);
  }

  /** A clone that releases to the same repositories, with this one as its `origin`. */
  async clone(...flags: string[]): Promise<Repo> {
    const clone = new Repo(this.lab, this.installed);
    clone.env = { ...this.env };
    await clone.git('clone', '--quiet', ...flags, `file://${this.dir}`, '.');
    return clone;
  }

  /** Starts a program as the leader of a process group of its own. It does not throw where the program fails. */
  start(
    command: string,
    args: string[],
    { env, cwd = '.' }: ExecOptions = {},
  ): { pid: number; ended: Promise<Ran> } {
    const child = spawn(command, args, {
      cwd: join(this.dir, cwd),
      env: { ...this.env, ...env },
      stdio: ['ignore', 'pipe', 'pipe'],
      detached: true,
    });
    const ran = { stdout: '', stderr: '', all: '' };
    for (const name of ['stdout', 'stderr'] as const) {
      child[name].setEncoding('utf8').on('data', (text: string) => {
        ran[name] += text;
        ran.all += text;
      });
    }
    return { pid: child.pid!, ended: once(child, 'close').then(([status]) => ({ ...ran, status })) };
  }

  get bin(): string {
    return join(this.installed, 'node_modules/.bin/lerna-docker');
  }

  /** Runs the `lerna-docker` command, which need not be installed in this repository. */
  cli(args: string[] = [], options?: ExecOptions): Promise<Ran> {
    return this.start(this.bin, args, options).ended;
  }

  /** Runs a program of this repository's own `node_modules`, such as `nx`. */
  npx(program: string, args: string[] = [], options?: ExecOptions): Promise<Ran> {
    return this.start(join(this.dir, 'node_modules/.bin', program), args, options).ended;
  }

  /** Runs the command with `--json`. Throws where it fails. */
  async json<T = ReleaseResult>(args: string[] = [], options?: ExecOptions): Promise<T> {
    const { status, stdout, all } = await this.cli([...args, '--json'], options);
    if (status !== 0) throw new Error(`lerna-docker ${args.join(' ')} exited with ${status}:\n${all}`);
    return JSON.parse(stdout);
  }

  /** An image's repository in the lab's registry, which is reached directly even where the release uses a proxy. */
  repository(image: string): string {
    return `${this.lab.registry}/${this.env.DOCKER_IMAGE_PREFIX}/${image}`;
  }

  async tags(image: string): Promise<string[]> {
    const reply = await this.#ask(image, 'tags/list');
    return reply ? ((await reply.json()).tags ?? []).sort() : [];
  }

  async versions(image: string): Promise<string[]> {
    return (await this.tags(image)).filter((tag) => /^\d{4}\./.test(tag));
  }

  async digest(image: string, tag: string): Promise<string | undefined> {
    const reply = await this.#ask(image, `manifests/${tag}`, 'HEAD');
    return reply?.headers.get('docker-content-digest') ?? undefined;
  }

  async labels(image: string, tag: string): Promise<Record<string, string>> {
    const manifest = await (await this.#ask(image, `manifests/${tag}`))!.json();
    return (await (await this.#ask(image, `blobs/${manifest.config.digest}`))!.json()).config.Labels;
  }

  async #ask(image: string, path: string, method = 'GET'): Promise<Response | undefined> {
    const url = `http://${this.repository(image).replace('/', '/v2/')}/${path}`;
    const reply = await fetch(url, { method, headers: { accept: MANIFEST_TYPES } });
    if (reply.status === 404) return undefined;
    if (!reply.ok) throw new Error(`${method} ${url} gave ${reply.status}`);
    return reply;
  }
}

/** Each image's outcome by its name. */
export function outcomes({ images }: ReleaseResult): Record<string, string> {
  return Object.fromEntries(images.map(({ name, outcome }) => [name, outcome]));
}

/** Today's version with this prerelease, such as `rc.0`. */
export function today(prerelease: string): string {
  const now = new Date();
  return `${now.getUTCFullYear()}.${now.getUTCMonth() + 1}.${now.getUTCDate()}-${prerelease}`;
}
