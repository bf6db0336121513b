import type { Settings } from '../config/settings.js';
import { versionsIn } from '../version/calendar.js';
import { isOrdered } from './choose-version.js';
import type { Ledger } from './claims.js';
import { inOrder, repositoryFor, type Session } from './session.js';

export interface Released {
  version: string;
  digest: string;
}

/** What an image was last released as. */
export interface Standing {
  newest?: Released;
  /** The newest version of the baseline prefix. */
  baseline?: Released;
}

/** The release that an image with this digest needs no successor to, if there is one. */
export function currentRelease(
  digest: string | undefined,
  standing: Standing,
  settings: Settings,
): Released | undefined {
  const comparable = [isOrdered(settings) ? standing.newest : undefined, standing.baseline];
  return comparable.find((release) => release !== undefined && release.digest === digest);
}

/** Lists every image's tags, not just the run's: a version counts past all that any image has. */
export async function readLedger({ registry, repositories }: Session): Promise<Ledger> {
  const lists = [...repositories].map(
    async ([name, repository]) => [name, await registry.tags(repository)] as const,
  );
  return new Map(await inOrder(lists));
}

export async function readStanding(session: Session, image: string, ledger: Ledger): Promise<Standing> {
  const { prefix, baseline } = session.settings;
  const newestOf = async (ofPrefix: string | undefined): Promise<Released | undefined> => {
    const version =
      ofPrefix === undefined ? undefined : versionsIn(ledger.get(image) ?? [], ofPrefix)[0]?.text;
    if (version === undefined) return undefined;
    const digest = await session.registry.digest(repositoryFor(session, image), version);
    return digest === undefined ? undefined : { version, digest };
  };
  const [newest, ofBaseline] = await inOrder([newestOf(prefix), newestOf(baseline)]);
  return { newest, baseline: ofBaseline };
}
