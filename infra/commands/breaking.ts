import { command, Failure, parseCommandLine } from "../local/support/command.ts";
import { root } from "../local/support/project.ts";
import { findBreaks } from "./breaking/compare.ts";
import { Git } from "./upgrade/git.ts";

command(async () => {
  const { name: base } = parseCommandLine("scripts/breaking BASE", {}, { positionals: 1 });
  const breaks = await findBreaks(new Git(root), base);
  if (breaks.length === 0) console.log(`Nothing breaks the clients of ${base}.`);
  for (const [index, { file, what, meantBy }] of breaks.entries()) {
    if (file !== breaks[index - 1]?.file) console.log(file);
    console.log(`  - ${what}${meantBy === undefined ? "" : ` (Meant, says ${meantBy}.)`}`);
  }
  if (breaks.some((it) => it.meantBy === undefined)) {
    throw new Failure(
      `This breaks the clients of ${base}. If you mean it, commit the change, and say so in that commit or a later one:\n` +
        `  git commit --allow-empty -m "Break the API" -m "Breaking-Change: why that is safe"`,
    );
  }
});
