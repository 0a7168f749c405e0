/** A guide's numbered steps, for a test that follows them in a folder of its own. */
import assert from "node:assert/strict";
import { execSync } from "node:child_process";
import * as fs from "node:fs";
import { dirname, join } from "node:path";
import { inProject, readIfPresent } from "../../local/support/project.ts";

export class Guide {
  /** Each step has one block of code. A step that writes a file names it first. */
  private readonly steps;

  constructor(name: string) {
    this.steps = fs
      .readFileSync(inProject(`docs/guides/${name}.md`), "utf8")
      .split(/^\d+\. /m)
      .slice(1)
      .map((step) => ({
        file: /^Write `(.+?)`/.exec(step)?.[1],
        code: step.split(/^ {3}```\w*\n/m)[1]?.replace(/^ {3}/gm, "") ?? "",
      }));
  }

  commands(start: string): [string, ...string[]] {
    const lines = this.steps.flatMap(({ code }) => code.split("\n"));
    const [first, ...others] = lines.filter((it) => it.startsWith(start));
    assert.ok(first, `The guide has no command that starts with "${start}".`);
    return [first, ...others];
  }

  write(folder: string, adapted = (code: string) => code): void {
    for (const { file, code } of this.steps) {
      if (file) fs.writeFileSync(join(folder, file), adapted(code));
    }
  }

  /** Links the packages that the guide installs, and no others, from `home` or else from infra. */
  install(folder: string, home: string): void {
    const lock = fs.readFileSync(join(home, "package-lock.json"), "utf8");
    const mark = join(home, "node_modules/.installed");
    if (readIfPresent(mark) !== lock) {
      // The peers are those of infra/node_modules.
      const flags = "--include=dev --legacy-peer-deps --no-audit --no-fund --loglevel=error";
      execSync(`npm ci ${flags}`, { cwd: home });
      fs.writeFileSync(mark, lock);
    }
    for (const spec of this.commands("npm install ").flatMap((it) =>
      it.replace(/ +#.*/, "").split(" ").slice(2),
    )) {
      const path = join("node_modules", spec.replace(/@\d+$/, ""));
      const source = [join(home, path), inProject("infra", path)].find(fs.existsSync);
      assert.ok(source, `The guide installs ${spec}, which this test lacks.`);
      fs.mkdirSync(dirname(join(folder, path)), { recursive: true });
      fs.symlinkSync(source, join(folder, path));
    }
  }
}
