import { UsageError } from '../errors/failure.js';

const PLACE = '{version}';

export function gitTagName(format: string, version: string): string {
  return format.replace(PLACE, () => version);
}

/** What stands for the version in a tag that fits the format; any other tag as it is. */
export function versionInGitTag(format: string, tag: string): string {
  const [before = '', after = ''] = format.split(PLACE);
  return tag.startsWith(before) && tag.endsWith(after)
    ? tag.slice(before.length, tag.length - after.length)
    : tag;
}

export function checkTagFormat(format: string): void {
  const refuse = (flaw: string): UsageError =>
    new UsageError(`The gitTag format ${JSON.stringify(format)} ${flaw}.`);
  if (format.split(PLACE).length !== 2) throw refuse(`must hold ${PLACE} once`);
  // The rules of git check-ref-format, and no braces, which would be a misspelt placeholder.
  const flaw = /[\p{Cc} ~^:?*[\\{}]|\.\.|\/\/|^[-/.]|\/\.|[/.]$|\.lock(?:\/|$)/u.exec(
    gitTagName(format, '1'),
  );
  if (flaw) throw refuse(`cannot name a git tag, because of ${JSON.stringify(flaw[0])}`);
}
