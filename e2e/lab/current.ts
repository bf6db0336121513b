import { inject } from 'vitest';

/** The lab that all tests of this run share. */
export const lab = inject('lab');

/** The packed package, in the projects `e2e` and `slow`. */
export const tarball = inject('tarball');
