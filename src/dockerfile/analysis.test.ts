import { describe, expect, it } from 'vitest';
import { parseDockerfile } from './instructions.js';
import { analyzeDockerfile, type AnalysisOptions } from './analysis.js';

const read = (text: string, options: AnalysisOptions = {}) =>
  analyzeDockerfile(parseDockerfile(text), options, 'Dockerfile');

describe('the sources of a Dockerfile', () => {
  // prettier-ignore
  it.each<[string, string, string[], AnalysisOptions?]>([
    ['lower case and tabs', 'copy\ta\tb /x/\n  add c /x', ['a', 'b', 'c']],
    ['the JSON form', 'COPY --chown=1:1 --link ["a b", "c", "/x/"]', ['a b', 'c']],
    ['tidied paths', 'COPY ./a/ /b ../../c d/../e . /x/', ['a', 'b', 'c', 'e', '']],
    ['continued lines with comments between', 'COPY a \\  \n# b \\\n\n  c /x/', ['a', 'c']],
    ['an escaped escape at the end of a line', 'ENV A=b\\\\\nCOPY a /x', ['a']],
    ['a remote ADD', 'ADD https://files.example/a git@git.example:a.git b /x/', ['b']],
    ['heredocs', 'COPY <<A a <<-"B" /x/\nCOPY b /x\nA\nfrom c import d\n\tB\nCOPY e /x', ['a', 'e']],
    ['a heredoc opened with a space', "RUN python3 - << 'EOF'\nfrom a import b\nEOF\nCOPY c /x", ['c']],
    ['a quoted << and a shift', 'RUN echo "a <<EOF"\nCOPY a /x\nRUN echo $((1<<2))\nCOPY b /x', ['a', 'b']],
    ['mounts', 'RUN --mount=type=cache,target=$X --mount=type=secret,src=s --mount=src=a,target=/a --mount=type=bind,"source=b" --mount=target=/c true', ['a', 'b', '']],
    ['--parents with a pivot', 'COPY --parents a/./**/b /x/', ['a/**/b']],
    ['defaults and given arguments', 'ARG A=a B="b c" C\nCOPY ["$A", "${B}", "${C:-c}", "/x/"]', ['given', 'b c', 'c'], { buildArgs: { A: 'given' } }],
    ['an argument that is used before it is declared', 'COPY a$A /x\nARG A', ['a'], { buildArgs: { A: 'given' } }],
    ['ENV in both forms', 'ENV A a\nENV A=b B=$A\nCOPY $A/$B /x', ['b/a']],
    ['each platform', 'ARG TARGETARCH\nCOPY bin/$TARGETARCH /x', ['bin/amd64', 'bin/arm'], { platforms: ['linux/amd64', 'linux/arm/v7'] }],
  ])('are read from %s', (_, lines, patterns, options) => {
    const { sources, notUnderstood } = read(`FROM scratch\n${lines}\n`, options);
    expect(notUnderstood).toEqual([]);
    expect(sources.map(({ pattern }) => pattern)).toEqual(patterns);
  });

  // prettier-ignore
  it.each<[string, string, string[], AnalysisOptions?]>([
    ['another escape character', '# escape=`\nFROM scratch\nCOPY a `\n b /x/', ['a', 'b']],
    ['a global argument, once a stage declares it', 'ARG A=a\nFROM scratch\nCOPY x$A /x\nARG A\nCOPY $A /x', ['x', 'a']],
    ['the stages that the last one needs', 'FROM scratch AS A\nCOPY a /\nFROM scratch\nCOPY b /\nFROM scratch\nCOPY c /\nFROM a\nCOPY --from=1 d /', ['a', 'b']],
    ['the stages that a target needs', 'FROM scratch AS a\nCOPY a /\nFROM scratch AS b\nRUN --mount=type=cache,from=a true\nFROM b\nCOPY c /', ['a'], { target: 'B' }],
    ['a stage chosen by an argument', 'ARG S=a\nFROM scratch AS a\nCOPY a /\nFROM scratch AS b\nCOPY b /\nFROM $S', ['b'], { buildArgs: { S: 'b' } }],
    ['a trigger, in the stage that fires it', 'FROM scratch AS a\nENV A=a\nONBUILD COPY $A /\nFROM a', ['a']],
    ['no stage that a named context replaces', 'FROM scratch AS a\nCOPY a /\nFROM scratch\nCOPY --from=A b /', ['b'], { buildContexts: { a: 'other' } }],
    ['no trigger that does not fire', 'FROM scratch\nONBUILD COPY a /', []],
  ])('follow %s', (_, text, patterns, options) => {
    expect(read(text, options).sources.map(({ pattern }) => pattern)).toEqual(patterns);
  });

  it.each([
    ['COPY $HOME/a /x', 'line 2: $HOME may come from the base image'],
    ['ARG A=a\nCOPY ${A^^} /x', 'line 3: the substitution in ${A^^} is not supported'],
    ['ARG A\nCOPY a/$A /x', 'line 3: $A may come from the base image'],
    ['ENV A=a\nARG A=b\nCOPY $A /x', 'line 4: $A is both an ENV and an ARG'],
    ['COPY a[ /x', 'line 2: a[ is not a valid pattern'],
  ])('are not understood with %j', (lines, reason) => {
    expect(read(`FROM base\n${lines}`)).toMatchObject({ notUnderstood: [reason], hiddenImages: [] });
  });

  it('are final where no command stands between them and the image', () => {
    const { sources } = read(
      'FROM a AS base\nCOPY base /\nRUN true\nFROM a AS files\nCOPY files /\nFROM a AS build\nCOPY build /\nRUN true\n' +
        'FROM base\nCOPY --from=files / /\nCOPY --from=build / /\nCOPY own /\nRUN --mount=src=mounted,target=/m true',
    );
    expect(sources.filter(({ isFinal }) => isFinal).map(({ pattern }) => pattern)).toEqual([
      'base',
      'files',
      'own',
    ]);
  });

  it('are understood despite a variable that no source uses', () => {
    expect(read('FROM base\nENV PATH=/a:$PATH\nCOPY --chown=$UID a $HOME/').notUnderstood).toEqual([]);
  });
});

describe('the images of a Dockerfile', () => {
  // prettier-ignore
  it.each<[string, string[], AnalysisOptions?]>([
    ['ARG V=20\nFROM --platform=$BUILDPLATFORM node:${V}-slim', ['node:22-slim'], { buildArgs: { V: '22' } }],
    ['FROM node AS node\nFROM node\nCOPY --from=tools:1 a /\nRUN --mount=from=cli,target=/x true', ['node', 'tools:1', 'cli']],
    ['FROM unused\nFROM scratch', []],
    ['FROM node:latest', [], { buildContexts: { node: 'docker-image://other' } }],
  ])('are found in %j', (text, references, options) => {
    expect(read(text, options).images.map(({ reference }) => reference)).toEqual(references);
  });

  it('are hidden by a name that cannot be told, and then every stage is needed', () => {
    const analysis = read('FROM scratch AS a\nCOPY a /\nFROM ${S^}');
    expect(analysis.hiddenImages).toHaveLength(1);
    expect(analysis).toMatchObject({ stages: ['a'], sources: [{ pattern: 'a' }] });
  });
});

describe('a Dockerfile', () => {
  it('names the syntax that not every builder knows', () => {
    const { features } = read('FROM a\nCOPY --from=b --chown=1 --link a /\nRUN --mount=type=cache <<E\nE');
    expect([...features]).toEqual(['COPY --link', 'RUN --mount', 'heredoc']);
  });

  it('is refused with no FROM, or without the target', () => {
    expect(() => read('# Soon')).toThrow('Cannot read Dockerfile: it has no FROM instruction.');
    expect(() => read('FROM a AS build', { target: 'biuld' })).toThrow(
      'Dockerfile has no stage named "biuld". Did you mean "build"?',
    );
  });
});
