/** What a change of an OpenAPI document breaks, by `redocly diff`. */
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { z } from "zod";
import { redocly } from "../support/redocly.ts";

/** The command is experimental: package.json pins its release, and another shape is refused. */
const Report = z.object({
  reportVersion: z.literal("1"),
  changes: z.array(
    z.object({
      path: z.string(),
      typeName: z.string(),
      kind: z.string(),
      verdicts: z.array(z.object({ ruleId: z.string(), impact: z.string(), message: z.string() })),
      revision: z.object({ value: z.unknown().optional() }).optional(),
    }),
  ),
});
type Change = z.infer<typeof Report>["changes"][number];

const RequiredBody = z.object({ required: z.literal(true) });

/** Redocly's verdicts, but for three in which it is wrong about a client that is already out. */
function breaksOf({ path, typeName, kind, verdicts, revision }: Change): string[] {
  if (typeName === "RequestBody" && kind === "added") {
    return RequiredBody.safeParse(revision?.value).success ? ["A body became required."] : [];
  }
  const isErrorGone = typeName === "Response" && kind === "removed" && /\/[45]\w\w$/.test(path);
  return verdicts
    .filter((it) => it.impact === "major" && it.ruleId !== "operation-id-changed" && !isErrorGone)
    .map((it) => it.message);
}

/** `#/paths/~1notes/get/responses/200/…/properties/title` is `GET /notes, response 200, title`. */
function place(pointer: string): string {
  const [, section, path = "", method, part, status, ...rest] = pointer
    .split("/")
    .map((step) => step.replaceAll("~1", "/").replaceAll("~0", "~"));
  if (section !== "paths") return pointer;
  const field = [...rest.join("/").matchAll(/\bproperties\/([^/]+)/g)].map((it) => it[1]);
  return [
    method && method !== "parameters" ? `${method.toUpperCase()} ${path}` : path,
    part === "responses" && `response ${status ?? ""}`,
    part === "requestBody" && "request",
    field.join("."),
  ]
    .filter(Boolean)
    .join(", ");
}

export async function restBreaks(before: string, after: string): Promise<string[]> {
  // Away from the project, whose redocly.yaml could turn the rules off.
  const cwd = mkdtempSync(join(tmpdir(), "breaking-"));
  try {
    writeFileSync(join(cwd, "before.json"), before);
    writeFileSync(join(cwd, "after.json"), after);
    const args = ["diff", "before.json", "after.json", "--format=json", "--fail-on=none"];
    const output = await redocly(args, { cwd, failure: "Redocly could not read it: see above." });
    return Report.parse(JSON.parse(output)).changes.flatMap((change) =>
      breaksOf(change).map((message) => `${place(change.path)}: ${message}`),
    );
  } finally {
    rmSync(cwd, { recursive: true });
  }
}
