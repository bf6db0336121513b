const SOURCE = /\.(py|go|rs|java|kt|scala|cs|rb|php|ex)$/;
const ON_JVM = ['java', 'kt', 'scala'];

/** The language of a source file, if it is one whose imports nothing here can follow. */
export function otherLanguageOf(path: string): string | undefined {
  const ending = SOURCE.exec(path)?.[1];
  return ending !== undefined && ON_JVM.includes(ending) ? 'java' : ending;
}
