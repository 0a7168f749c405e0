import assert from "node:assert/strict";
import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { describe, it, test } from "node:test";
import { findBreaks } from "../breaking/compare.ts";
import { graphqlBreaks } from "../breaking/graphql.ts";
import { restBreaks } from "../breaking/rest.ts";
import { Git } from "../upgrade/git.ts";
import { repositoryOf, type Texts } from "./repositories.ts";

const json = (schema: object) => ({ content: { "application/json": { schema } } });
const text = () => ({ type: "string" });

/** An operation, with names for the parts that the cases change. */
function operation() {
  const object = () => ({ type: "object", properties: { title: text() }, required: ["title"] });
  const [input, output]: any[] = [object(), object()];
  const query = { name: "q", in: "query", required: false, schema: text() };
  const post: any = {
    operationId: "create",
    security: [],
    parameters: [query],
    requestBody: { required: true, ...json(input) },
    responses: { 201: { description: "Made", ...json(output) }, 409: { description: "Taken" } },
  };
  return { post, query, input, output };
}

type Edit = (parts: ReturnType<typeof operation>) => unknown;
const keep: Edit = () => {};

/** Every case has a path of its own, so that one run of Redocly judges them all. */
function documentOf(edits: Edit[]): string {
  const paths = edits.map((edit, index) => {
    const parts = operation();
    edit(parts);
    return [`/${index}`, { post: parts.post }];
  });
  return JSON.stringify({
    openapi: "3.1.0",
    info: { title: "API", version: "1" },
    components: { securitySchemes: { bearer: { type: "http", scheme: "bearer" } } },
    paths: Object.fromEntries(paths),
  });
}

void describe("a change of a REST API", async () => {
  const cases: [title: string, after: Edit, named?: RegExp, before?: Edit][] = [
    ["drops an operation", (it) => (it.post = undefined), /Operation .+ was removed/],
    ["closes a route", (it) => it.post.security.push({ bearer: [] }), /Authentication/],
    ["requires a parameter", (it) => (it.query.required = true), /`q` .+ became required/],
    [
      "narrows a parameter that has moved",
      (it) => {
        it.post.parameters.unshift({ name: "a", in: "header", schema: text() });
        it.query.schema = { type: "integer" };
      },
      /parameter q: Type narrowed/,
    ],
    ["drops a parameter", (it) => it.post.parameters.pop(), /`q` .+ was removed/],
    ["requires a body", keep, /request: A body became/, (it) => delete it.post.requestBody],
    ["requires a field", (it) => it.input.required.push("tag"), /request: .+ required: `tag`/],
    ["lowers a limit", (it) => (it.input.properties.title.maxLength = 5), /request, title: `max/],
    [
      "drops a result",
      (it) => delete it.output.properties.title,
      /response 201, title: .+ removed/,
    ],
    ["may give null", (it) => (it.output.properties.title.type = ["string", "null"]), /null/],
    [
      "renames an input",
      (it) => (it.input.properties = { name: text() }),
      /request, title: .+ no longer read/,
    ],
    ["drops every input", (it) => delete it.input.properties, /request: .+ no longer read/],
    ["drops a success", (it) => delete it.post.responses[201], /`201` was removed/],
    ["takes null too", (it) => (it.input.properties.title.type = ["string", "null"])],
    ["takes another field", (it) => (it.input.properties.tag = text())],
    ["gives another field", (it) => (it.output.properties.tag = text())],
    ["takes another parameter", (it) => it.post.parameters.unshift({ ...it.query, name: "a" })],
    [
      "takes a body",
      (it) => delete it.post.requestBody.required,
      undefined,
      (it) => delete it.post.requestBody,
    ],
    ["drops an error", (it) => delete it.post.responses[409]],
    ["renames a handler", (it) => Object.assign(it.post, { operationId: "add", summary: "Add" })],
  ];
  const before = documentOf(cases.map((it) => it[3] ?? keep));
  const found = await restBreaks(before, documentOf(cases.map((it) => it[1])));

  for (const [index, [title, , named]] of cases.entries()) {
    void it(`${title}: ${named ? "a break" : "harmless"}`, () => {
      const its = found.filter((line) => new RegExp(`^POST /${index}\\b`).test(line));
      assert.match(its.join("\n"), named ?? /^$/);
    });
  }
});

void test("a route that moves is a break", async () => {
  const before = documentOf([keep]);
  assert.match(String(await restBreaks(before, before.replace('"/0"', '"/new"'))), /`\/0`/);
});

void describe("a change of a GraphQL schema", () => {
  const before = `
    type Query { notes(limit: Int): [Note!]! @aws_iam @aws_cognito_user_pools(cognito_groups: ["a", "b"]), mine: ID }
    type Note @aws_iam @aws_oidc { link: AWSURL!, score: Float }
    type Subscription { onNote: Note @open_to_all }`;
  const cases: [from: string, to: string, named?: string][] = [
    [", score: Float", "", "Note.score was removed."],
    ["AWSURL!", "AWSURL", "Note.link changed type from AWSURL! to AWSURL."],
    ["Int)", "Int, tag: ID!)", "A required arg tag on Query.notes was added."],
    ["]! @aws_iam", "]!", "Query.notes no longer admits every caller of @aws_iam."],
    ["Float", "Float @aws_iam", "Note.score no longer admits every caller of @aws_oidc."],
    ['"a", ', "", "Query.notes no longer admits every caller of @aws_cognito_user_pools in a."],
    [
      "mine: ID",
      "mine: ID @aws_iam",
      "Query.mine no longer admits every caller of @aws_cognito_user_pools.",
    ],
    ["Int)", "Int, tag: ID)"],
    ["Float", "Float!, tag: ID"],
    ["@aws_oidc", "@aws_oidc @aws_lambda"],
    ['(cognito_groups: ["a", "b"])', ""],
    ["mine: ID", "mine: ID @aws_cognito_user_pools"],
    ["@open_to_all", '@aws_subscribe(mutations: ["add"])'],
  ];
  for (const [from, to, named] of cases) {
    void it(`"${from}" to "${to}": ${named ? "a break" : "harmless"}`, () => {
      assert.ok(before.includes(from));
      assert.deepEqual(graphqlBreaks(before, before.replace(from, to)), named ? [named] : []);
    });
  }
});

const SCHEMA = "graphql/schema.graphql";
const DOCUMENT = "functions/api/openapi.json";
const schemaOf = (fields: string) => ({
  [SCHEMA]: `type Query { ${[...fields].map((name) => `${name}: ID`).join(" ")} }\n`,
});

function write(git: Git, texts: Texts): void {
  for (const [path, content] of Object.entries(texts)) {
    mkdirSync(dirname(join(git.folder, path)), { recursive: true });
    writeFileSync(join(git.folder, path), content);
  }
}

const AS_SOMEONE = ["-c", "user.name=t", "-c", "user.email=t@t"];

function commit(git: Git, message: string, texts: Texts = {}): string {
  write(git, texts);
  git.run("add", "--all");
  git.run(...AS_SOMEONE, "commit", "--allow-empty", "-m", message);
  return git.run("rev-parse", "--short", "HEAD");
}

const verdicts = async (git: Git, base: string) =>
  (await findBreaks(git, base)).map((it) => [it.what, it.meantBy]);

void test("a commit answers for the breaks up to it, on this branch alone", async (t) => {
  const { git } = repositoryOf(t, schemaOf("abcd"));
  commit(git, "Old\n\nBreaking-Change: long ago");
  git.run("branch", "base");
  commit(git, "Drop a, no breaking change: unused\n\nBreaking-Change:", schemaOf("bcd"));
  assert.deepEqual(await verdicts(git, "base"), [["Query.a was removed.", undefined]]);

  const first = commit(git, "Say so\n\nBreaking-Change: no client reads it");
  write(git, schemaOf("cd"));
  const a = ["Query.a was removed.", first];
  assert.deepEqual(await verdicts(git, "base"), [a, ["Query.b was removed.", undefined]]);

  const second = commit(git, "Drop b\n\nBREAKING CHANGE: nor this");
  assert.deepEqual(await verdicts(git, "base"), [a, ["Query.b was removed.", second]]);
});

void test("what the base has gained since is no break, before a merge or after", async (t) => {
  const { git } = repositoryOf(t, schemaOf("ab"));
  git.run("branch", "topic");
  git.run("switch", "--create", "base");
  commit(git, "Add", { [DOCUMENT]: documentOf([keep]) });
  git.run("switch", "topic");
  const meant = [["Query.a was removed.", commit(git, "x\n\nBreaking-Change: y", schemaOf("b"))]];
  assert.deepEqual(await verdicts(git, "base"), meant);

  // What a pull request's workflow checks out.
  git.run("switch", "--detach", "base");
  git.run(...AS_SOMEONE, "merge", "--no-edit", "topic");
  assert.deepEqual(await verdicts(git, "base"), meant);
});

void test("a new API breaks nothing and a removed one does, also in a subfolder", async (t) => {
  const { git, commits } = repositoryOf(t, {}, { [`app/${DOCUMENT}`]: documentOf([keep]) });
  const [empty = "", full = ""] = commits;
  const app = new Git(join(git.folder, "app"));
  write(app, { [DOCUMENT]: documentOf([]), "redocly.yaml": "extends: []\n" });
  assert.deepEqual(await findBreaks(app, empty), []);
  assert.deepEqual(await verdicts(app, full), [["/0: Path `/0` was removed.", undefined]]);
  git.run("rm", "--force", `app/${DOCUMENT}`);
  assert.deepEqual(await verdicts(app, full), [["The whole API was removed.", undefined]]);
});

void test("what cannot be compared is refused, with the cause", async (t) => {
  const { git } = repositoryOf(t, schemaOf("a"));
  await assert.rejects(findBreaks(git, "absent"), /"absent" is no branch or commit/);
  write(git, { [SCHEMA]: "type {" });
  await assert.rejects(findBreaks(git, "HEAD"), /schema.graphql could not be compared. Syntax/);
  commit(git, "Serve", { "functions/api/wiring.json": '{ "routes": [] }' });
  await assert.rejects(findBreaks(git, "HEAD"), /api\/openapi.json is missing. Run scripts\/sync/);
});
