/** The three-way merge. It runs in a repository of its own, and reaches the project in one step. */
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { devNull } from "node:os";
import { basename, dirname, join, resolve } from "node:path";
import { Failure } from "../../local/support/command.ts";
import { isKit } from "../../local/support/project.ts";
import { Git, type Files } from "./git.ts";
import { mergeImports } from "./imports.ts";
import { RECORD } from "./project.ts";
import { mergeRoutes } from "./routes.ts";

/** Files that a tool writes, each with the command that does. */
const REFRESHED_BY = new Map([
  ["Cargo.lock", "cargo build"],
  ["openapi.json", "scripts/sync"],
  ["package-lock.json", "npm install, in its folder"],
  ["wiring.json", "scripts/sync"],
]);

const SETTINGS = {
  "maintenance.auto": "false",
  "merge.conflictStyle": "diff3",
  "merge.directoryRenames": "true",
  "merge.renameLimit": "0",
  "user.email": "upgrade@localhost",
  "user.name": "upgrade",
};

export interface Outcome {
  /** Each path that the user must look at, with the reason. */
  conflicts: Map<string, string>;
  /** Each path that kept the project's version, with what refreshes it. */
  outdated: Map<string, string>;
  /** Changed or new in the template, and left out as the project deleted it or its folder. */
  leftOut: string[];
}

/** One side of a path in conflict. `stage` is git's: 1 base, 2 project, 3 template. */
interface Version {
  mode: string;
  id: string;
  stage: string;
}

const foldersOf = (path: string): string[] =>
  dirname(path) === "." ? [] : [dirname(path), ...foldersOf(dirname(path))];

export class Merger {
  private readonly git: Git;

  /** The user's git settings and hooks stay out, so that a merge is the same for everyone. */
  constructor(
    private readonly project: Git,
    folder: string,
  ) {
    const isolated = { GIT_CONFIG_GLOBAL: devNull, GIT_CONFIG_NOSYSTEM: "1" };
    this.git = new Git(folder, { PATH: process.env.PATH, GIT_LITERAL_PATHSPECS: "1", ...isolated });
    mkdirSync(folder, { recursive: true });
    const format = project.run("rev-parse", "--show-object-format");
    this.git.run("init", "--template=", `--object-format=${format}`);
    for (const [key, value] of Object.entries(SETTINGS)) this.git.run("config", key, value);
    const objects = resolve(project.folder, project.run("rev-parse", "--git-path", "objects"));
    writeFileSync(join(folder, ".git/objects/info/alternates"), `${objects}\n`);
  }

  /** The files of a generated project. */
  filesIn(folder: string): Files {
    return this.git.files(this.treeOf(folder));
  }

  /** Merges the change from one generated project to another, and stages it with the new record. */
  merge(baseFolder: string, targetFolder: string, record: string): Outcome {
    const { git } = this;
    const commit = (tree: string, ...parent: string[]) =>
      git.run("commit-tree", "-m", "upgrade", ...parent, tree);
    const base = commit(this.treeOf(baseFolder));
    const ours = commit(this.project.run("rev-parse", "HEAD:./"), "-p", base);
    git.run("branch", "template", commit(this.treeOf(targetFolder), "-p", base));
    git.run("read-tree", "--empty");
    git.run("checkout", "--detach", ours);
    const clean = git.attempt("merge", "--no-commit", "--no-ff", "template") !== undefined;

    const unmerged = new Map<string, Version[]>();
    for (const { words, path } of git.rows("ls-files", "--unmerged")) {
      const [mode = "", id = "", stage = ""] = words;
      unmerged.set(path, [...(unmerged.get(path) ?? []), { mode, id, stage }]);
    }
    if (!clean && unmerged.size === 0) {
      throw new Failure("git could not merge the template in. The project is unchanged.");
    }
    const outcome = this.settle(unmerged, git.files(base), git.files(ours), git.files("template"));
    writeFileSync(join(git.folder, RECORD), record);
    git.run("add", "--all", "--force");
    this.apply([...unmerged].filter(([path]) => outcome.conflicts.has(path)));
    return outcome;
  }

  private treeOf(folder: string): string {
    this.git.run("read-tree", "--empty");
    this.git.run(`--work-tree=${folder}`, "add", "--all", "--force");
    this.git.run("update-index", "--force-remove", RECORD);
    return this.git.run("write-tree");
  }

  private settle(unmerged: Map<string, Version[]>, base: Files, ours: Files, theirs: Files) {
    const { git } = this;
    const outcome: Outcome = { conflicts: new Map(), outdated: new Map(), leftOut: [] };
    const leaveOut = (path: string) => {
      git.run("rm", "--force", "--ignore-unmatch", "--", path);
      if (theirs.has(path)) outcome.leftOut.push(path);
    };
    const added = [...theirs.keys()].filter((path) => !base.has(path) && !ours.has(path));

    for (const [path, versions] of unmerged) {
      const has = (stage: string) => versions.some((version) => version.stage === stage);
      const refresh = REFRESHED_BY.get(basename(path));
      if (!has("2")) {
        if (isKit(path) && added.includes(path)) git.run("checkout", "template", "--", path);
        else if (has("1")) leaveOut(path);
        else outcome.conflicts.set(path, "the template put it here, and you put it elsewhere");
      } else if (refresh) {
        git.run("checkout", "--ours", "--", path);
        outcome.outdated.set(path, refresh);
      } else if (!has("3")) {
        outcome.conflicts.set(path, "you changed it, and the template moved or deleted it");
      } else if (!this.resolveLists(path)) {
        outcome.conflicts.set(
          path,
          `you and the template both ${has("1") ? "changed" : "added"} it`,
        );
      }
    }

    const deleted = new Set([...base.keys()].flatMap(foldersOf));
    for (const folder of [...ours.keys()].flatMap(foldersOf)) deleted.delete(folder);
    const present = new Set(git.rows("ls-files", "--stage").map(({ path }) => path));
    for (const path of added.filter((it) => present.has(it) && !isKit(it))) {
      if (foldersOf(path).some((folder) => deleted.has(folder)) && !unmerged.has(path)) {
        leaveOut(path);
      }
    }
    return outcome;
  }

  private resolveLists(path: string): boolean {
    if (!/\.(rs|[jt]s)$/.test(path)) return false;
    const file = join(this.git.folder, path);
    // Latin-1 carries any bytes through unchanged.
    const before = readFileSync(file, "latin1");
    const { text } = mergeImports(path.endsWith(".rs") ? mergeRoutes(before) : before);
    writeFileSync(file, text, "latin1");
    return text !== before && !/^<{7} /m.test(text);
  }

  /** Git applies a patch whole or not at all, and overwrites no ignored file. */
  private apply(conflicts: [string, Version[]][]): void {
    const patch = this.git.bytes(["diff-index", "--cached", "--binary", "HEAD"]);
    if (patch.length === 0) return;
    const prefix = this.project.run("rev-parse", "--show-prefix");
    const top = new Git(this.project.run("rev-parse", "--show-toplevel"));
    top.bytes(["apply", "--index", "--whitespace=nowarn", `--directory=${prefix}`], patch);

    // As after git's own merge, `git status` lists these and `git commit` waits for them.
    for (const [path, versions] of conflicts) {
      top.run("update-index", "--force-remove", "--", prefix + path);
      for (const { mode, id, stage } of versions) {
        top.bytes(["hash-object", "-w", "--stdin"], this.git.bytes(["cat-file", "blob", id]));
        top.bytes(
          ["update-index", "-z", "--index-info"],
          `${mode} ${id} ${stage}\t${prefix}${path}\0`,
        );
      }
    }
  }
}
