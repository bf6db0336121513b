/** The key of `buildContexts` that takes the place of a stage or an image of this name, if any. */
export function namedContextFor(
  name: string,
  contexts: Readonly<Record<string, string>> | undefined,
  platform: string,
): string | undefined {
  if (name === 'scratch' || name === 'context') return undefined;
  const keys = Object.keys(contexts ?? {});
  const wanted = familiar(name);
  return keys.find((key) => key === `${wanted}::${platform}`) ?? keys.find((key) => familiar(key) === wanted);
}

/** A reference as Docker shortens it. */
function familiar(reference: string): string {
  return reference.replace(/^(?:(?:index\.)?docker\.io\/)?(?:library\/(?!.*\/))?|:latest$/g, '');
}
