/** `scripts/add resource`: a type, its routes and fields for the parts that exist, and tests. */
import { Failure } from "../../local/support/command.ts";
import { planDomain, planModule } from "./domain.ts";
import { fieldValues, parseFields } from "./fields.ts";
import { parseName, pluralOf } from "./names.ts";
import { render, template, type Plan } from "./plan.ts";
import { addDependency, mergeRoutes } from "./rust-edits.ts";
import { addRootFields, addTypes, namesIn, parseSchema, SCHEMA, userDirectives } from "./schema.ts";

function nameValues(text: string, pluralText?: string) {
  const one = parseName(text, "resource");
  const many = pluralText === undefined ? pluralOf(one) : parseName(pluralText, "plural");
  if (many.snake === "tests") throw new Failure("The module tests is taken. Choose another name.");
  return {
    Type: one.pascal,
    PREFIX: one.snake.toUpperCase(),
    item: one.snake,
    items: many.snake,
    noun: one.words,
    nouns: many.words,
    path: `/${many.kebab}`,
    getField: one.camel,
    listField: many.camel === one.camel ? `${one.camel}List` : many.camel,
  };
}

type Values = ReturnType<typeof nameValues>;

/** Adds the handlers and their tests to the function `part`, and a test of them on the stage. */
function planHandlers(plan: Plan, part: "rest" | "graphql", values: Values): void {
  const { Type, items } = values;
  // A type such as `Page` or `User` keeps its path, as the handlers import another of that name.
  const clashes = new RegExp(`^use [^;]*\\b${Type}\\b`, "m").test(template(`resource/${part}.rs`));
  const imported = { Record: Type, import: `use domain::${Type};\n` };
  const names = { ...values, ...(clashes ? { Record: `domain::${Type}`, import: "" } : imported) };

  const folder = `functions/${part}`;
  planModule(plan, `${folder}/src/main.rs`, items, render(`resource/${part}.rs`, names));
  plan.create(`${folder}/src/${items}/tests.rs`, render(`resource/${part}-tests.rs`, values));
  plan.edit(`${folder}/src/main.rs`, mergeRoutes(items));
  plan.edit(
    `${folder}/Cargo.toml`,
    addDependency("dependencies", "domain"),
    addDependency("dependencies", "store"),
    ...(part === "graphql"
      ? ["schemars", "serde"].map((name) => addDependency("dependencies", name))
      : []),
    addDependency("dev-dependencies", "serde_json"),
    addDependency("dev-dependencies", "store", "testing"),
    addDependency("dev-dependencies", "tokio"),
  );
  const stageTest = render(`resource/${part}-stage.rs`, values);
  planModule(plan, "tests/stage/main.rs", `${items}_${part}`, stageTest);
}

function planRest(plan: Plan, values: Values): void {
  // The wiring has nested routes in full, and main.rs those that are not synced yet.
  const route = new RegExp(`"${values.path}["/]`);
  const files = ["functions/rest/wiring.json", "functions/rest/src/main.rs"];
  if (files.some((path) => route.test(plan.read(path) ?? ""))) {
    throw new Failure(`There is a route at ${values.path} already. Choose another name.`);
  }
  planHandlers(plan, "rest", values);
}

function planGraphql(plan: Plan, values: Values, text: string): void {
  const { Type, getField, listField } = values;
  const schema = parseSchema(text);
  const known = namesIn(schema);
  const taken = [
    ...["", "Page", "Input"].map((suffix) => Type + suffix),
    ...[getField, listField].map((field) => `Query.${field}`),
    ...["create", "update", "delete"].map((verb) => `Mutation.${verb}${Type}`),
  ].find((name) => known.has(name));
  if (taken) throw new Failure(`The schema has ${taken} already. Choose another name.`);

  const auth = userDirectives(schema);
  const part = (name: string) => (auth: string) =>
    render(`resource/${name}.graphql`, { ...values, auth });
  plan.edit(
    SCHEMA,
    addRootFields("Query", auth, part("queries")),
    addRootFields("Mutation", auth, part("mutations")),
    addTypes(part("types")(auth)),
  );
  planHandlers(plan, "graphql", values);
}

export function planResource(
  plan: Plan,
  name: string,
  fieldTexts: string[],
  plural?: string,
): void {
  const names = nameValues(name, plural);
  const fields = parseFields(fieldTexts);
  const values = { ...fieldValues(fields), ...names };
  if (plan.has("functions/rest/Cargo.toml")) planRest(plan, values);
  const schema = plan.has("functions/graphql/Cargo.toml") ? plan.read(SCHEMA) : undefined;
  if (schema !== undefined) planGraphql(plan, values, schema);
  planDomain(plan, fields, values);
}
