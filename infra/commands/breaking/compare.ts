/** Finds the breaks since a branch left its base, and which of them a commit says are meant. */
import { existsSync } from "node:fs";
import { dirname, join } from "node:path";
import { Failure, messageOf } from "../../local/support/command.ts";
import { readIfPresent } from "../../local/support/project.ts";
import type { Git } from "../upgrade/git.ts";
import { graphqlBreaks } from "./graphql.ts";
import { restBreaks } from "./rest.ts";

const CONTRACT = /^(functions\/[^/]+\/openapi\.json|graphql\/schema\.graphql)$/;
/** Also as Conventional Commits spells it, with a space. */
const MEANT = "^breaking[- ]change: *[^[:space:]]";

export interface Break {
  file: string;
  what: string;
  /** The commit that says so. */
  meantBy: string | undefined;
}

type Read = (file: string) => string | undefined;

const inCommit =
  (git: Git, commit: string): Read =>
  (file) =>
    git.attempt("show", `${commit}:./${file}`);

async function breaksIn(file: string, before: string, after?: string): Promise<string[]> {
  if (after === undefined) return ["The whole API was removed."];
  if (before === after) return [];
  try {
    return file.endsWith(".json") ? await restBreaks(before, after) : graphqlBreaks(before, after);
  } catch (error) {
    throw new Failure(`${file} could not be compared. ${messageOf(error)}`);
  }
}

async function breaksSince(git: Git, commit: string, read: Read) {
  const found = [];
  for (const file of [...git.files(commit).keys()].filter((it) => CONTRACT.test(it))) {
    const breaks = await breaksIn(file, inCommit(git, commit)(file) ?? "", read(file));
    found.push(...[...new Set(breaks)].map((what) => ({ file, what })));
  }
  return found;
}

function forkOf(git: Git, base: string, commit: string): string {
  const fork = git.attempt("merge-base", "--end-of-options", base, commit);
  if (fork !== undefined) return fork;
  throw new Failure(
    `"${base}" is no branch or commit that shares history with this one. Fetch it, and in a shallow clone run \`git fetch --unshallow\`.`,
  );
}

/** A document that is never committed would pass every comparison. */
function requireDocuments(git: Git): void {
  for (const { path } of git.rows("ls-files", "--stage", "functions/*/wiring.json")) {
    const wiring = JSON.parse(readIfPresent(join(git.folder, path)) ?? "{}") as object;
    const document = join(dirname(path), "openapi.json");
    if ("routes" in wiring && !existsSync(join(git.folder, document))) {
      throw new Failure(`${document} is missing. Run scripts/sync and commit the result.`);
    }
  }
}

/** Compares the files on disk. A commit answers for the breaks up to it, and for no later one. */
export async function findBreaks(git: Git, base: string): Promise<Break[]> {
  const fork = forkOf(git, base, "HEAD");
  requireDocuments(git);
  const onDisk: Read = (file) => readIfPresent(join(git.folder, file))?.trim();
  const breaks = await breaksSince(git, fork, onDisk);
  if (breaks.length === 0) return [];

  const log = git.run(
    "log",
    "--format=%h",
    "--reverse",
    "-i",
    "-E",
    `--grep=${MEANT}`,
    `${fork}..HEAD`,
  );
  const meant: Break[] = [];
  for (const commit of log.split("\n").filter(Boolean)) {
    const its = await breaksSince(git, forkOf(git, base, commit), inCommit(git, commit));
    meant.push(...its.map((it) => ({ ...it, meantBy: commit })));
  }
  return breaks.map(({ file, what }) => ({
    file,
    what,
    meantBy: meant.find((it) => it.file === file && it.what === what)?.meantBy,
  }));
}
