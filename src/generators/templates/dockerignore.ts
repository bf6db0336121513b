/** Build output is not listed: a Dockerfile that is already there may copy it. */
export function dockerignoreFor(gitignore: string | undefined): string {
  // Vite and Next.js read public defaults from a committed .env.
  const commitsEnv = gitignore !== undefined && !/^(\*\*\/|\*)?\.env\*?\s*$/m.test(gitignore);
  return `# Installed or cached on this machine
**/node_modules
**/.next/cache
**/.turbo
.nx
.yarn/install-state.gz
.yarn/unplugged

# History and logs
.git
**/*-debug.log

# Local settings, which may hold secrets
${commitsEnv ? '' : '**/.env\n'}**/.env.local
**/.env.*.local
`;
}
