import { inOrder } from '../errors/in-order.js';
import { type Checkout, linesOf, tryGit } from './run.js';
import { localTags } from './tags.js';

/** The names under which `HEAD` is known. */
export interface HeadRefs {
  branch?: string;
  tags: string[];
  /** The tag that CI was started for, which a shallow clone may lack. */
  pipelineTag?: string;
}

// Of GitHub, GitLab, Azure, Bitbucket, Buildkite, CircleCI, Drone, Travis and Jenkins. A pull request's branch comes first.
const REFS = ['GITHUB_REF', 'BUILD_SOURCEBRANCH'];
const TAGS = [
  'CI_COMMIT_TAG',
  'BITBUCKET_TAG',
  'BUILDKITE_TAG',
  'CIRCLE_TAG',
  'DRONE_TAG',
  'TRAVIS_TAG',
  'TAG_NAME',
];
const BRANCHES = [
  'GITHUB_HEAD_REF CI_MERGE_REQUEST_SOURCE_BRANCH_NAME SYSTEM_PULLREQUEST_SOURCEBRANCH CHANGE_BRANCH DRONE_SOURCE_BRANCH',
  'TRAVIS_PULL_REQUEST_BRANCH CI_COMMIT_BRANCH BITBUCKET_BRANCH BUILDKITE_BRANCH CIRCLE_BRANCH TRAVIS_BRANCH BRANCH_NAME',
].flatMap((line) => line.split(' '));
const COMMITS = [
  'GITHUB_SHA',
  'CI_COMMIT_SHA',
  'BUILD_SOURCEVERSION',
  'BITBUCKET_COMMIT',
  'CIRCLE_SHA1',
  'TRAVIS_COMMIT',
];

export const CI_VARIABLES = [...REFS, ...TAGS, ...BRANCHES, ...COMMITS, 'CI_COMMIT_REF_NAME'];

/** Asks git, and then CI, whose checkouts are often detached and without tags. */
export async function readHeadRefs(checkout: Checkout): Promise<HeadRefs> {
  const { env } = checkout;
  const [head, all] = await inOrder([
    tryGit(checkout, ['rev-parse', 'HEAD', '--symbolic-full-name', 'HEAD']),
    localTags(checkout),
  ]);
  const [commit = '', ref = ''] = linesOf(head.stdout);
  const first = (names: readonly string[]): string | undefined =>
    names.map((name) => env[name]).find(Boolean);
  const under = (kind: string, text: string | undefined): string | undefined =>
    new RegExp(`^refs/${kind}/(.+)`).exec(text ?? '')?.[1];

  const tag =
    under('tags', first(REFS)) ??
    first(TAGS) ??
    (env.GITHUB_REF_TYPE === 'tag' ? env.GITHUB_REF_NAME : undefined);
  // A job may check out another commit than the one that it was started for.
  const isOfHead = tag !== undefined && commit.startsWith(all.get(tag) ?? first(COMMITS) ?? '');
  const inCi =
    first(BRANCHES)?.replace(/^refs\/heads\//, '') ??
    under('heads', first(REFS)) ??
    (env.GITHUB_REF_TYPE === 'branch' ? env.GITHUB_REF_NAME : undefined) ??
    env.CI_COMMIT_REF_NAME;
  const local = [...all].flatMap(([name, target]) => (target === commit ? name : []));
  return {
    branch: under('heads', ref) ?? (tag === undefined ? inCi : undefined),
    tags: [...new Set([...local, ...(isOfHead ? [tag] : [])])],
    pipelineTag: isOfHead ? tag : undefined,
  };
}
