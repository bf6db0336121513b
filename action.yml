name: lerna-docker
description: Builds, versions and pushes exactly the Docker images of a monorepo that a change reaches.
branding:
  icon: package
  color: blue
inputs:
  command:
    description: release (the default), plan, finalize, base, or promote with its two versions.
  args:
    description: Further flags, such as --push-tag. Quotes keep spaces together.
  only:
    description: Only these images, with commas between them.
  shard:
    description: Build share i/n of the images, and leave versioning to finalize.
  only_platform:
    description: Build this one of the images' platforms, and leave the index to finalize.
  as:
    description: Release under this version.
  versioning:
    description: calendar (the default), git-tag, package or none.
  copy_to:
    description: Further <registry>/<prefix> destinations, with commas between them.
  from:
    description: For finalize, the files that hold the shards' --json output. Globs are expanded.
  working_directory:
    description: A folder of the workspace, where that is not at the root of the repository.
  docker_registry:
    description: The registry to push to.
  docker_image_prefix:
    description: The path between the registry and an image's name.
  docker_registry_username:
    description: The registry's user name. Without one, Docker's own logins are used.
  docker_registry_password:
    description: The registry's password or token.
  version_prefix:
    description: The rc of 2023.1.1-rc.0.
  version_prerelease:
    description: Replaces the version's counter.
  version_baseline:
    description: Another prefix to trust and compare with.
  git_username:
    description: The name on the git tag.
  git_email:
    description: The e-mail address on the git tag.
outputs:
  version:
    description: The version that was released or planned; empty where there is none.
  released:
    description: true where this step released an image, else false.
  images:
    description: Every image with its repository, outcome, version and digest, as JSON.
  matrix:
    description: After plan, a job matrix of what needs building. Each entry has name and only.
  platform_matrix:
    description: After plan, that matrix with an entry for each platform, which has platform too.
  builds:
    description: After plan, the number of entries in matrix. GitHub refuses an empty matrix.
  base:
    description: After base, the last released commit.
runs:
  using: node24
  main: dist/cli/action.js
