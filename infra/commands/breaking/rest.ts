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

/** Redocly's verdicts, but for those in which it is wrong about a client that is already out. */
function breaksOf({ path, typeName, kind, verdicts, revision }: Change): string[] {
  if (typeName === "RequestBody" && kind === "added") {
    return RequiredBody.safeParse(revision?.value).success ? ["A body became required."] : [];
  }
  // A request that has the field stays valid, but what it says is dropped in silence.
  if (kind === "removed" && verdicts.length === 0 && /\/properties(\/[^/]+)?$/.test(path)) {
    return ["What a client sends here is no longer read."];
  }
  const isErrorGone = typeName === "Response" && kind === "removed" && /\/[45]\w\w$/.test(path);
  return verdicts
    .filter((it) => it.impact === "major" && it.ruleId !== "operation-id-changed" && !isErrorGone)
    .map((it) => it.message);
}

/** `#/paths/~1notes/get/responses/200/…/properties/title` is `GET /notes, response 200, title`. */
function place(pointer: string, document: unknown): string {
  const steps = pointer.split("/").map((step) => step.replaceAll("~1", "/").replaceAll("~0", "~"));
  const [, section, path = "", method, part, status, ...rest] = steps;
  if (section !== "paths") return pointer;
  const field = [...rest.join("/").matchAll(/\bproperties\/([^/]+)/g)].map((it) => it[1]);
  const inside = (value: unknown, key: string) => (Object(value) as Record<string, unknown>)[key];
  const name = [...steps.slice(1, 6), "name"].reduce(inside, document);
  return [
    method && method !== "parameters" ? `${method.toUpperCase()} ${path}` : path,
    part === "responses" && `response ${status ?? ""}`,
    // A verdict on a whole parameter names it, and one on its schema does not.
    part === "parameters" && rest.length > 0 && typeof name === "string" && `parameter ${name}`,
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
    const document: unknown = JSON.parse(after);
    return Report.parse(JSON.parse(output)).changes.flatMap((change) =>
      breaksOf(change).map((message) => `${place(change.path, document)}: ${message}`),
    );
  } finally {
    rmSync(cwd, { recursive: true });
  }
}
