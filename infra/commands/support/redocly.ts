/** Runs Redocly's command, which by default reports its use and looks for updates. */
import { run, type RunOptions } from "../../local/support/processes.ts";
import { inProject } from "../../local/support/project.ts";

const PROGRAM = inProject("infra/node_modules/@redocly/cli/bin/cli.js");
const OFFLINE = { REDOCLY_TELEMETRY: "off", REDOCLY_SUPPRESS_NOTIFICATIONS: "true" };

/** Its notice about later versions of Node.js, which the pinned release does not need. */
const NOTICE = /[╔║╚]/;

export function redocly(args: string[], options: Pick<RunOptions, "cwd" | "failure">) {
  const env = { ...process.env, ...OFFLINE };
  return run(process.execPath, [PROGRAM, ...args], {
    ...options,
    env,
    capture: "all",
    noise: NOTICE,
  });
}
