import { describe, expect, it } from 'vitest';
import { interruptibly } from './interruption.js';
import { didYouMean } from './nearest.js';
import { conceal, redact } from './secrets.js';

describe('a hint', () => {
  it('names the nearest choice whatever its case, and nothing where there is none', () => {
    expect(didYouMean('IMAGEPREFX', ['prefix', 'imagePrefix'])).toBe(' Did you mean "imagePrefix"?');
    expect(didYouMean('a', [])).toBe('');
  });

  it.each([
    ['paln', 'plan', true],
    ['app', 'api', true],
    ['user', 'user_service', true],
    ['proxy', 'api', false],
    ['web', 'db', false],
    ['--foo', '--from', false],
  ])('takes %s for a slip of %s: %s', (word, choice, isNear) => {
    expect(didYouMean(word, [choice]) !== '').toBe(isNear);
  });
});

describe('redacting', () => {
  it('masks each line of a secret, the longer of two first, and no short word', () => {
    for (const secret of ['hunter2', 'hunter2-and-more', 'first line\r\nsecond line\n', 'a']) conceal(secret);
    expect(redact('a hunter2-and-more, hunter2, second line')).toBe('a ***, ***, ***');
  });

  it('masks the login in a URL, and no digest', () => {
    expect(redact('https://me:p@ss@git.example/a https://r.example/a@sha256:1')).toBe(
      'https://***@git.example/a https://r.example/a@sha256:1',
    );
  });
});

describe('an interruption', () => {
  it("aborts the work, is reported in place of the work's own error, and leaves no listener", async () => {
    const listeners = process.listeners('SIGHUP');
    const stopped = interruptibly(async (signal) => {
      process.listeners('SIGHUP').at(-1)!('SIGHUP');
      expect(signal.aborted).toBe(true);
      throw new Error('The engine was stopped');
    });
    await expect(stopped).rejects.toMatchObject({
      exitCode: 129,
      message: expect.stringContaining('SIGHUP'),
    });
    expect(process.listeners('SIGHUP')).toEqual(listeners);
  });
});
